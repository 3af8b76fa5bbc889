"""The whole study. All that can be checked is checked before any work."""

import xarray as xr

from gridrisk import options
from gridrisk.cube.grid import NotAGridError, grid_of
from gridrisk.errors import warn
from gridrisk.events.tracking import track_events
from gridrisk.io.publishing import check_targets, publishing
from gridrisk.io.reading import open_cube
from gridrisk.io.variables import Request
from gridrisk.study import choices, risk_stage, stages
from gridrisk.study.execution import Execution
from gridrisk.study.index_stage import lazy_index, write_index
from gridrisk.study.record import describe_request, is_repeat, write_record
from gridrisk.study.requests import Outcome, output_of, provenance
from gridrisk.study.settings import KEYS, Settings
from gridrisk.study.sources import files_of
from gridrisk.study.trend_stage import write_trends


def run_study(settings: Settings, execution: Execution) -> Outcome:
    folder, compression = output_of(settings)
    inputs = files_of(settings)
    run_options = choices.run_options(settings["runs"])
    event_options = choices.event_options(settings["events"])
    map_options = choices.map_options(settings["risk"])
    model_options = choices.model_options(settings["risk"], of_events=True)
    for name in model_options["variables"]:
        options.one_of("A variable of the events' model", name, choices.EVENT_MEASURES)
    trend_options = choices.trend_options(settings["trend"])
    reading = {key: value for key, value in settings["data"].items() if key not in inputs}
    request = describe_request(
        {**settings, "data": reading, "output": {"compression": compression}}, inputs
    )
    paths = [path for each in inputs.values() for path in each]
    targets = [folder / name for name in stages.STUDY_FILES]
    check_targets(targets, paths, overwrite=execution.overwrite or is_repeat(folder, request))

    outcome, skipped, how = Outcome(), {}, (compression, provenance(paths))
    with publishing(folder, stages.STUDY_FILES) as draft:

        def written_index(*, by_maps: bool = False) -> xr.DataArray:
            """Read back, so that the index is computed once and never held whole."""
            cube = open_cube(draft / "index.nc", Request(by_maps=by_maps))
            cube.encoding["source"] = f"the index of {paths[0]}"
            return cube

        with execution.stage("index"):
            outcome.index = write_index(
                lazy_index(settings), draft / "index.nc", draft / "fit.nc", *how
            )
        with execution.stage("runs"):
            outcome.runs = stages.write_runs(written_index(), run_options, draft / "runs.nc", *how)
        try:
            grid_of(written_index())
        except NotAGridError as error:
            events, skipped["events"] = None, str(error)
            warn(f"Events are skipped. {error}")
        else:
            with execution.stage("events"):
                events = track_events(written_index(by_maps=True), **event_options)
                stages.write_events(events, draft, *how)
                event_options = {key: events.table.attrs[key] for key in KEYS["events"]}
        with execution.stage("risk"):
            outcome.risk = risk_stage.write_maps(
                written_index(), run_options | map_options, draft / "risk.nc", *how
            )
            if events is not None:
                samples = risk_stage.samples_of(events.labels)
                modelled = risk_stage.write_joint_models(
                    events.table, samples, model_options, draft / "risk.json"
                )
                risk_stage.report_failures(modelled)
                stages.write_event_table(modelled.table, events.tracks, draft)
                outcome.events, outcome.models = modelled.table, modelled.models
                if modelled.failures:
                    skipped["joint_model"] = " ".join(modelled.failures)
        with execution.stage("trend"):
            outcome.trend = write_trends(written_index(), trend_options, draft / "trend.nc", *how)
        if map_options["design_period"] is None:
            map_options["design"] = {key: outcome.risk[key] for key in ("duration", "severity")}
        write_record(
            draft,
            request,
            settings={
                "data": reading,
                "index": outcome.index,
                "runs": run_options,
                "events": event_options,
                "risk": map_options | model_options,
                "trend": trend_options.settings(),
            },
            files=[name for name in stages.STUDY_FILES if (draft / name).exists()],
            skipped=skipped,
            warnings=execution.warnings(),
            stage_seconds=execution.seconds,
        )
    outcome.files = [target for target in targets if target.exists()]
    return outcome
