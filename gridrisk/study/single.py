"""Each stage by itself, from files to files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr

from gridrisk.errors import InputError
from gridrisk.events.tracking import track_events
from gridrisk.io.datasets import open_one
from gridrisk.io.reading import open_cube, open_map, open_result
from gridrisk.io.request import Request
from gridrisk.io.sources import expand, files_in
from gridrisk.study import choices, drought_stages, index_stage, risk_stage, table_risk, trend_stage
from gridrisk.study.commands import LATER_STAGE_COPIES, Command, Outcome, carry_out, described
from gridrisk.study.execution import Execution
from gridrisk.study.output import Output
from gridrisk.study.pipeline import REPORT, STUDY_FILES
from gridrisk.study.settings import Settings
from gridrisk.study.sources import files_of, flag, request_of
from gridrisk.study.workspace import RECORD, Stage, Workspace, key_of

_ARRAYS = (".nc", ".zarr", ".nc4")


class _Single:
    """A command of one stage on the files `source`."""

    def __init__(
        self,
        source: list[str],
        settings: Settings,
        execution: Execution,
        *suffixes: str,
        also: Path | None = None,
    ) -> None:
        self.settings, self.execution = settings, execution
        self.paths = expand(source) if source else []
        self.inputs = [
            *self.paths,
            *(path for each in files_of(settings).values() for path in each),
            *filter(None, [also]),
        ]
        self.output = Output.of(settings, self.inputs, *suffixes)
        self.name, self.stem = self.output.target.name, self.output.target.stem
        self.is_file = bool(suffixes)

    def request(self, **more: Any) -> Request:
        return request_of(self.settings["data"])._replace(**self.settings.get("file", {}), **more)

    def index(self, **more: Any) -> xr.DataArray:
        return drought_stages.open_index(self.paths, self.request(**more))

    def run(
        self,
        stage: str,
        names: list[str],
        work: Callable[[Path], Any],
        cube: Callable[[], xr.DataArray],
        copies: int = LATER_STAGE_COPIES,
    ) -> Outcome:
        folder = self.output.target.parent if self.is_file else self.output.target
        if (folder / RECORD).exists() and (own := set(names) & set(STUDY_FILES)):
            raise InputError(
                f"{folder} holds a whole run, whose {RECORD} would no longer describe {min(own)}. "
                "Choose another --out."
            )
        key = key_of(self.settings, described(self.inputs), names)
        workspace = Workspace(folder, self.name if self.is_file else "folder", names)
        return carry_out(
            Command(workspace, [Stage(stage, key, work)], self.inputs, cube, copies), self.execution
        )


def run_index(settings: Settings, execution: Execution) -> Outcome:
    single = _Single([], settings, execution, *_ARRAYS)
    output, fit = single.output, f"{single.stem}.fit.nc"

    def lazy() -> index_stage.LazyIndex:
        return index_stage.lazy_index(settings, (*index_stage.NAMES, "pet"))

    def work(draft: Path) -> Any:
        return index_stage.write_index(
            lazy(), draft / single.name, draft / fit, output, as_maps=True
        )

    names = [*output.map_names(single.name), *[fit] * bool(settings["index"].get("save_fit"))]
    return single.run("index", names, work, lambda: lazy().main, index_stage.block_copies(settings))


def run_runs(
    source: list[str], settings: Settings, execution: Execution, *, table: bool
) -> Outcome:
    """With `table`, every run is also listed beside the maps."""
    single, chosen = (
        _Single(source, settings, execution, *_ARRAYS),
        choices.run_options(settings["runs"]),
    )
    output = single.output

    def work(draft: Path) -> Any:
        if table:
            output.write_table(
                drought_stages.run_tables(single.index(), chosen), draft, single.stem
            )
        return drought_stages.write_runs(single.index(), chosen, draft / single.name, output)

    return single.run(
        "runs",
        output.map_names(single.name) + output.table_names(single.stem) * table,
        work,
        single.index,
        20,
    )


def run_events(source: list[str], settings: Settings, execution: Execution) -> Outcome:
    single, chosen = _Single(source, settings, execution), choices.event_options(settings["events"])

    def work(draft: Path) -> Any:
        events = track_events(single.index(by_maps=True), **chosen)
        return drought_stages.write_events(events, events.table, draft, single.output)

    return single.run("events", list(drought_stages.EVENT_FILES), work, single.index)


def _refuse_others(given: dict[str, Any], used: dict[str, Any], what: str) -> None:
    if stray := [key for key, value in given.items() if value is not None and key not in used]:
        raise InputError(f"{flag(stray[0])} does not apply to {what}.")


def run_risk(source: list[str], settings: Settings, execution: Execution) -> Outcome:
    """Maps from an index or from earlier maps; a joint model from a table of droughts."""
    paths = expand(source)
    kind = files_in(paths[0])[0].kind
    if kind in ("text", "xlsx") and Path(settings["output"].get("out", "")).suffix not in _ARRAYS:
        return _run_joint_model(_Single(source, settings, execution, ".json"))
    single = _Single(source, settings, execution, *_ARRAYS)
    chosen = choices.run_options(settings["runs"]) | choices.map_options(settings["risk"])
    _refuse_others(
        settings["risk"] | settings["record"], chosen, "maps, only to a table of droughts"
    )
    is_fit = False
    if len(paths) == 1 and kind in ("netcdf", "zarr"):
        with open_one(paths[0]) as first:
            is_fit = "duration_law" in first
    if is_fit:
        _refuse_others(settings["data"], {}, "maps that are fitted already")

    def work(draft: Path) -> Any:
        return risk_stage.write_maps(
            open_result(paths[0]) if is_fit else single.index(),
            chosen,
            draft / single.name,
            single.output,
        )

    cube = (lambda: open_result(paths[0])["tau"].expand_dims("time")) if is_fit else single.index
    return single.run("risk", single.output.map_names(single.name), work, cube)


def _run_joint_model(single: _Single) -> Outcome:
    settings = single.settings
    if len(single.paths) > 1:
        raise InputError("Name one table of droughts, not several.")
    table, samples = table_risk.read_samples(
        single.paths[0], single.request(), settings["record"]["years"]
    )
    chosen = choices.model_options(settings["risk"], of_events="area_km2" in table)
    given = settings["risk"] | settings["runs"] | settings["file"] | settings["data"]
    _refuse_others(
        given,
        chosen | dict.fromkeys(["decimal", "encoding", "sheet"]),
        "a table of droughts, only to maps",
    )

    def work(draft: Path) -> Any:
        modelled = risk_stage.write_joint_models(
            table, samples, chosen | {"bounds": settings["record"]["bounds"]}, draft / single.name
        )
        if not modelled.summaries:
            raise InputError(f"{single.paths[0]}: {modelled.failures[0]}")
        risk_stage.report_failures(modelled)
        single.output.write_table([modelled.table], draft, single.stem)
        return {"models": modelled.summaries}

    names = [*single.output.table_names(single.stem), single.name]
    return single.run(
        "model", names, work, lambda: xr.DataArray(table.index.to_numpy(), dims="time")
    )


def run_trend(
    source: list[str], settings: Settings, execution: Execution, *, table: bool, zones: Path | None
) -> Outcome:
    """With `table` or zones, the regional means' trends are listed beside the maps."""
    single, chosen = (
        _Single(source, settings, execution, *_ARRAYS, also=zones),
        choices.trend_options(settings["trend"]),
    )
    table = table or zones is not None or "region_zones" in settings["data"]

    def cube() -> xr.DataArray:
        return open_cube(single.paths, single.request())

    def work(draft: Path) -> Any:
        index = cube()
        if table:
            labels = open_map(zones, single.request()) if zones else index.coords.get("zone")
            trend_stage.write_table(index, labels, chosen, draft, single.stem, single.output)
        return trend_stage.write_trends(index, chosen, draft / single.name, single.output)

    names = single.output.map_names(single.name) + single.output.table_names(single.stem) * table
    return single.run("trend", names, work, cube)


def run_report(folder: Path, out: Path | None, _: Settings, execution: Execution) -> Outcome:
    from gridrisk.report.folder import Folder
    from gridrisk.report.page import write_report

    run, target = Folder(folder), out or folder / REPORT
    if target.suffix != ".html":
        raise InputError(
            f"--out names the report's file, and must end in .html; {target} does not."
        )
    stage = Stage(
        "report",
        key_of(described([folder / RECORD])),
        lambda draft: write_report(Folder(folder), draft / target.name),
    )
    workspace = Workspace(target.parent, target.name, [target.name])
    return carry_out(Command(workspace, [stage], [], lambda: run.index), execution)
