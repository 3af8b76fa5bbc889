"""The whole study, and each stage by itself. All that can be checked is checked before any work."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gridrisk.cube.grid import NotAGridError, grid_of
from gridrisk.errors import InputError, warn
from gridrisk.io.netcdf import check_compression
from gridrisk.io.publishing import check_targets, publishing
from gridrisk.io.reading import open_cube
from gridrisk.io.sources import expand
from gridrisk.io.tables import write_csv
from gridrisk.io.variables import Request
from gridrisk.runs.analysis import find_runs
from gridrisk.study import stages
from gridrisk.study.execution import Execution
from gridrisk.study.record import RECORD, describe_request, is_repeat, write_record
from gridrisk.study.settings import KEYS, Settings

_STUDY_FILES = ("index.nc", "runs.nc", *stages.EVENT_FILES, RECORD)


@dataclass
class Outcome:
    files: list[Path] = field(default_factory=list)
    index: dict[str, Any] | None = None
    runs: dict[str, int] | None = None
    events: pd.DataFrame | None = None


def run_study(settings: Settings, execution: Execution) -> Outcome:
    folder, compression = _output(settings)
    inputs = _inputs(settings["data"])
    index_options = stages.index_options(settings["index"], has_pet="pet" in inputs)
    run_options = stages.run_options(settings["runs"])
    event_options = stages.event_options(settings["events"])
    reading = {key: value for key, value in settings["data"].items() if key not in inputs}
    request = describe_request(
        {**settings, "data": reading, "output": {"compression": compression}}, inputs
    )
    paths = [path for each in inputs.values() for path in each]
    targets = [folder / name for name in _STUDY_FILES]
    check_targets(targets, paths, overwrite=execution.overwrite or is_repeat(folder, request))

    outcome, skipped, source = Outcome(), {}, _source(paths)
    with publishing(folder, _STUDY_FILES) as draft:
        index_path = draft / "index.nc"
        with execution.stage("index"):
            index = stages.lazy_index(settings["data"], index_options)
            outcome.index = stages.write_index(index, index_path, compression, source)
        resolved = {"data": reading, "index": outcome.index, "runs": run_options}
        # Read back, so that the index is computed once and never held whole.
        with execution.stage("runs"):
            cube = open_cube(index_path, Request())
            outcome.runs = stages.write_runs(
                cube, run_options, draft / "runs.nc", compression, source
            )
        try:
            grid_of(index["status"].rename(paths[0].name))
        except NotAGridError as error:
            skipped["events"] = str(error)
            warn(f"Events are skipped. {error}")
        else:
            with execution.stage("events"):
                cube = open_cube(index_path, Request(by_maps=True))
                outcome.events = stages.write_events(
                    cube, event_options, draft, compression, source
                ).table
            resolved["events"] = {key: outcome.events.attrs[key] for key in KEYS["events"]}
        write_record(
            draft,
            request,
            settings=resolved,
            files=[name for name in _STUDY_FILES if (draft / name).exists()],
            skipped=skipped,
            warnings=execution.warnings(),
            stage_seconds=execution.seconds,
        )
    outcome.files = [target for target in targets if target.exists()]
    return outcome


def run_index(settings: Settings, execution: Execution) -> Outcome:
    target, compression = _output(settings)
    inputs = _inputs(settings["data"])
    chosen = stages.index_options(settings["index"], has_pet="pet" in inputs)
    paths = [path for each in inputs.values() for path in each]
    _check_netcdf_name(target)
    check_targets([target], paths, overwrite=execution.overwrite)
    with publishing(target.parent, [target.name]) as draft, execution.stage("index"):
        index = stages.lazy_index(settings["data"], chosen)
        resolved = stages.write_index(index, draft / target.name, compression, _source(paths))
    return Outcome([target], index=resolved)


def run_runs(
    source: list[str],
    variable: str | None,
    settings: Settings,
    execution: Execution,
    *,
    table: bool,
) -> Outcome:
    """With `table`, every run is also listed in a CSV file beside the maps."""
    target, compression = _output(settings)
    chosen, paths = stages.run_options(settings["runs"]), expand(source)
    _check_netcdf_name(target)
    targets = [target.with_suffix(".csv"), target] if table else [target]
    check_targets(targets, paths, overwrite=execution.overwrite)
    with (
        publishing(target.parent, [each.name for each in targets]) as draft,
        execution.stage("runs"),
    ):
        index = stages.open_index(paths, Request(variable))
        counts = stages.write_runs(index, chosen, draft / target.name, compression, _source(paths))
        if table:
            write_csv(find_runs(index, **chosen), draft / targets[0].name)
    return Outcome(targets, runs=counts)


def run_events(
    source: list[str], variable: str | None, settings: Settings, execution: Execution
) -> Outcome:
    folder, compression = _output(settings)
    chosen, paths = stages.event_options(settings["events"]), expand(source)
    if (folder / RECORD).exists():
        raise InputError(
            f"{folder} holds a whole run, whose {RECORD} would no longer describe its events. "
            "Choose another --out."
        )
    targets = [folder / name for name in stages.EVENT_FILES]
    check_targets(targets, paths, overwrite=execution.overwrite)
    with publishing(folder, stages.EVENT_FILES) as draft, execution.stage("events"):
        index = stages.open_index(paths, Request(variable, by_maps=True))
        events = stages.write_events(index, chosen, draft, compression, _source(paths))
    return Outcome(targets, events=events.table)


def _output(settings: Settings) -> tuple[Path, str]:
    if "out" not in settings["output"]:
        raise InputError(
            "Say where to write, with --out, or with out in the study file's [output]."
        )
    compression = settings["output"].get("compression", "zlib")
    check_compression(compression)
    return Path(settings["output"]["out"]), compression


def _check_netcdf_name(target: Path) -> None:
    if target.suffix not in (".nc", ".nc4"):
        raise InputError(f"--out names a netCDF file here, and must end in .nc; {target} does not.")


def _inputs(data: dict[str, Any]) -> dict[str, list[Path]]:
    if "pre" not in data:
        raise InputError(
            "Name the precipitation, with --pre, or with pre in a study file's [data]."
        )
    if "pet" not in data and (stray := {"pet_variable", "pet_units"} & set(data)):
        raise InputError(f"{min(stray)} is set, but there is no PET file. Name it with --pet.")
    return {key: expand(data[key]) for key in ("pre", "pet") if key in data}


def _source(paths: list[Path]) -> str:
    return "gridrisk, from " + ", ".join(path.name for path in paths)
