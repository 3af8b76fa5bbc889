"""Each stage by itself, from files to files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from gridrisk.errors import InputError
from gridrisk.events.tracking import track_events
from gridrisk.io.csv_tables import read_csv
from gridrisk.io.publishing import check_targets, publishing
from gridrisk.io.reading import open_cube, open_map, open_result
from gridrisk.io.sources import expand, open_netcdf
from gridrisk.io.tables import write_csv
from gridrisk.io.variables import Request
from gridrisk.risk.samples import numbers_of
from gridrisk.runs.analysis import find_runs
from gridrisk.study import choices, risk_stage, stages
from gridrisk.study.execution import Execution
from gridrisk.study.index_stage import NAMES, lazy_index, write_index
from gridrisk.study.record import RECORD
from gridrisk.study.requests import Outcome, output_of, provenance
from gridrisk.study.settings import Settings
from gridrisk.study.sources import files_of, flag
from gridrisk.study.trend_stage import write_trends
from gridrisk.trends.regions import trend_table

logger = logging.getLogger(__name__)

_PLACES = ("lat", "lon", "station", "site", "member")
_NETCDF = (".nc", ".nc4")


@contextmanager
def _stage(
    name: str, targets: list[Path], inputs: list[Path], execution: Execution
) -> Iterator[Path]:
    """Gives the folder in which to write the targets."""
    folder = targets[0].parent
    if (folder / RECORD).exists() and (
        own := {each.name for each in targets} & {*stages.STUDY_FILES}
    ):
        raise InputError(
            f"{folder} holds a whole run, whose {RECORD} would no longer describe {min(own)}. "
            "Choose another --out."
        )
    check_targets(targets, inputs, overwrite=execution.overwrite)
    with publishing(folder, [each.name for each in targets]) as draft, execution.stage(name):
        yield draft


def _with_table(target: Path, table: bool) -> list[Path]:
    return [target.with_suffix(".csv"), target] if table else [target]


def run_index(settings: Settings, execution: Execution) -> Outcome:
    target, compression = output_of(settings, *_NETCDF)
    paths = [path for each in files_of(settings).values() for path in each]
    fit = target.with_suffix(".fit.nc")
    targets = [fit, target] if settings["index"].get("save_fit") else [target]
    with _stage("index", targets, paths, execution) as draft:
        index = lazy_index(settings, (*NAMES, "pet"))
        resolved = write_index(
            index, draft / target.name, draft / fit.name, compression, provenance(paths)
        )
    return Outcome(targets, index=resolved)


def run_runs(
    source: list[str],
    variable: str | None,
    settings: Settings,
    execution: Execution,
    *,
    table: bool,
) -> Outcome:
    """With `table`, every run is also listed in a CSV file beside the maps."""
    target, compression = output_of(settings, *_NETCDF)
    chosen, paths, targets = (
        choices.run_options(settings["runs"]),
        expand(source),
        _with_table(target, table),
    )
    with _stage("runs", targets, paths, execution) as draft:
        index = stages.open_index(paths, Request(variable))
        counts = stages.write_runs(
            index, chosen, draft / target.name, compression, provenance(paths)
        )
        if table:
            write_csv(find_runs(index, **chosen), draft / targets[0].name)
    return Outcome(targets, runs=counts)


def run_events(
    source: list[str], variable: str | None, settings: Settings, execution: Execution
) -> Outcome:
    folder, compression = output_of(settings)
    chosen, paths = choices.event_options(settings["events"]), expand(source)
    targets = [folder / name for name in stages.EVENT_FILES]
    with _stage("events", targets, paths, execution) as draft:
        events = track_events(stages.open_index(paths, Request(variable, by_maps=True)), **chosen)
        stages.write_events(events, draft, compression, provenance(paths))
    return Outcome(targets, events=events.table)


def _refuse_others(given: dict[str, Any], used: dict[str, Any], what: str) -> None:
    if stray := [key for key, value in given.items() if value is not None and key not in used]:
        raise InputError(f"{flag(stray[0])} does not apply to {what}.")


def run_risk(
    source: list[str], variable: str | None, settings: Settings, execution: Execution, **record: Any
) -> Outcome:
    """Maps from an index or from earlier maps; a joint model from a table and its `record`."""
    paths = expand(source)
    if paths[0].suffix.lower() in (".csv", ".tsv", ".txt"):
        return _run_joint_model(
            paths,
            {**settings, "runs": {"variable": variable, **settings["runs"]}},
            execution,
            **record,
        )
    target, compression = output_of(settings, *_NETCDF)
    chosen = choices.run_options(settings["runs"]) | choices.map_options(settings["risk"])
    _refuse_others(settings["risk"] | record, chosen, "maps, only to a table of droughts")
    with _stage("risk", [target], paths, execution) as draft, open_netcdf(paths[0]) as first:
        is_fit = len(paths) == 1 and "copula_parameter" in first
        cube = open_result(paths[0]) if is_fit else stages.open_index(paths, Request(variable))
        found = risk_stage.write_maps(
            cube, chosen, draft / target.name, compression, provenance(paths)
        )
    return Outcome([target], risk=found)


def _refuse_several_series(table: pd.DataFrame, path: Path) -> None:
    """Pooled over the years of one, they would give return periods many times too short."""
    varying = [name for name in _PLACES if name in table and table[name].nunique() > 1]
    keys = [name for name in ("scale", "event" if "event" in table else "start") if name in table]
    if varying or (set(keys) - {"scale"} and table.duplicated(keys).any()):
        columns = ", ".join([*varying, *(set(keys) - {"scale"})])
        raise InputError(
            f"{path} holds the droughts of several series. Keep the rows of one; or pool them, by "
            f"removing the columns {columns} and giving --years summed over all the series."
        )


def _run_joint_model(
    paths: list[Path],
    settings: Settings,
    execution: Execution,
    years: float | None,
    bounds: dict[str, Any] | None,
) -> Outcome:
    if len(paths) > 1:
        raise InputError("Name one table of droughts, not several.")
    target, _ = output_of(settings, ".json")
    table, tracked = read_csv(paths[0]), paths[0].with_name("events.nc")
    chosen = choices.model_options(settings["risk"], of_events="area_km2" in table)
    _refuse_others(settings["risk"] | settings["runs"], chosen, "a table of droughts, only to maps")
    numbers_of(table, chosen["variables"])
    if paths[0].name == "events.csv" and tracked.exists():
        logger.info("The length of record and the area with data come from %s", tracked)
        labels = open_cube(tracked, Request("event"))
        samples = [
            each._replace(years=years or each.years) for each in risk_stage.samples_of(labels)
        ]
        if lost := set(samples[0].series) - set(table):
            raise InputError(
                f"{paths[0]} lacks the column {min(lost)!r}, by which {tracked} parts its events."
            )
    elif years is None:
        raise InputError(f"{paths[0]} does not say how long the record is. Give that with --years.")
    else:
        _refuse_several_series(table, paths[0])
        scales = table["scale"].unique() if "scale" in table else []
        samples = [risk_stage.Sample({"scale": scale}, years) for scale in scales] or [
            risk_stage.Sample({}, years)
        ]
    targets = _with_table(target, table=True)
    with _stage("risk", targets, paths, execution) as draft:
        modelled = risk_stage.write_joint_models(
            table, samples, chosen | {"bounds": bounds}, draft / target.name
        )
        if not modelled.models:
            raise InputError(f"{paths[0]}: {modelled.failures[0]}")
        risk_stage.report_failures(modelled)
        write_csv(modelled.table, draft / targets[0].name)
    return Outcome(targets, models=modelled.models)


def run_trend(
    source: list[str],
    variable: str | None,
    settings: Settings,
    execution: Execution,
    *,
    table: bool,
    zones: Path | None,
) -> Outcome:
    """With `table` or `zones`, the regional means' trends go to a CSV file beside the maps."""
    target, compression = output_of(settings, *_NETCDF)
    chosen, paths = choices.trend_options(settings["trend"]), expand(source)
    targets = _with_table(target, table or zones is not None)
    labels = None if zones is None else open_map(zones)
    with _stage("trend", targets, paths + ([zones] if zones else []), execution) as draft:
        index = open_cube(paths, Request(variable))
        if len(targets) > 1:
            rows = trend_table(index, zones=labels, **chosen.regions, **chosen.test)
            write_csv(rows, draft / targets[0].name)
        found = write_trends(index, chosen, draft / target.name, compression, provenance(paths))
    return Outcome(targets, trend=found)
