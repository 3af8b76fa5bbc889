"""The commands. They import the science only when they run, so that --help is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridrisk import options
from gridrisk.cli import flags
from gridrisk.errors import InputError
from gridrisk.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    app(prog_name="gridrisk")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"gridrisk {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Drought indices, runs and space-time events from gridded climate data."""


def _work(given: dict[str, Any]) -> Any:
    from gridrisk.cli.messages import command

    return command(given["workers"], given.get("overwrite", False))


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(help="Where to write.")] = Path("demo"),
    compression: flags.Compression = None,
    overwrite: flags.Overwrite = False,
    workers: flags.Workers = None,
) -> None:
    """Write a small synthetic sample in CRU's format, and run a whole study on it."""
    given = dict(locals())
    from gridrisk.cli.summary import print_summary
    from gridrisk.study.pipeline import run_study
    from gridrisk.study.sample import write_demo
    from gridrisk.study.settings import combine, read_study_file

    with _work(given) as execution:
        study = write_demo(folder, overwrite=overwrite)
        outcome = run_study(combine(read_study_file(study), flags.settings_from(given)), execution)
        print("The sample is SYNTHETIC: a made-up island, not observations.")
        print_summary(outcome)


@app.command()
def run(
    study: Annotated[
        Path | None, typer.Argument(help="A TOML study file; flags override it.")
    ] = None,
    pre: flags.Pre = None,
    pre_variable: flags.Variable = None,
    pre_units: flags.Units = None,
    pet: flags.Pet = None,
    pet_variable: flags.Variable = None,
    pet_units: flags.Units = None,
    min_stations: flags.MinStations = None,
    scale: flags.Scale = None,
    calibration: flags.Calibration = None,
    distribution: flags.Distribution = None,
    method: flags.Method = None,
    zeros: flags.Zeros = None,
    clip: flags.Clip = None,
    runs_threshold: flags.RunThreshold = None,
    keep_below: flags.KeepBelow = None,
    pool_below: flags.PoolBelow = None,
    runs_min_duration: flags.RunDuration = None,
    severity_from: flags.SeverityFrom = None,
    events_threshold: flags.EventThreshold = None,
    min_area: flags.MinArea = None,
    min_overlap: flags.MinOverlap = None,
    events_min_duration: flags.EventDuration = None,
    connectivity: flags.Connectivity = None,
    merge: flags.Merge = None,
    median_filter: flags.MedianFilter = None,
    out: flags.OutFolder = None,
    compression: flags.Compression = None,
    overwrite: flags.Overwrite = False,
    workers: flags.Workers = None,
) -> None:
    """Run every stage: the index (SPEI with --pet, else SPI), runs and events."""
    given = dict(locals())
    from gridrisk.cli.summary import print_summary
    from gridrisk.study.pipeline import run_study
    from gridrisk.study.settings import combine, read_study_file

    with _work(given) as execution:
        from_file = read_study_file(study) if study else {}
        print_summary(run_study(combine(from_file, flags.settings_from(given)), execution))


@app.command()
def inspect(
    files: Annotated[list[str], typer.Argument(help="netCDF files of one variable, or a glob.")],
    variable: flags.Variable = None,
    units: flags.Units = None,
    workers: flags.Workers = None,
) -> None:
    """Show what gridrisk makes of a file: variable, units, period, grid and gaps."""
    given = dict(locals())
    from gridrisk.cli.messages import printable
    from gridrisk.io.reading import open_data
    from gridrisk.study.inspection import inspect_cube

    with _work(given) as execution:
        with execution.stage("read"):
            findings = inspect_cube(open_data(files, variable, units=units))
        for heading, finding in findings.items():
            print(f"{heading:<10}{printable(finding)}")


@app.command()
def index(
    name: Annotated[str, typer.Argument(help="spi or spei.")],
    pre: flags.Pre = None,
    pre_variable: flags.Variable = None,
    pre_units: flags.Units = None,
    pet: flags.Pet = None,
    pet_variable: flags.Variable = None,
    pet_units: flags.Units = None,
    min_stations: flags.MinStations = None,
    scale: flags.Scale = None,
    calibration: flags.Calibration = None,
    distribution: flags.Distribution = None,
    method: flags.Method = None,
    zeros: flags.Zeros = None,
    clip: flags.Clip = None,
    out: flags.OutFile = None,
    compression: flags.Compression = None,
    overwrite: flags.Overwrite = False,
    workers: flags.Workers = None,
) -> None:
    """Compute SPI or SPEI."""
    given = dict(locals())
    from gridrisk.cli.summary import print_summary
    from gridrisk.study.pipeline import run_index

    with _work(given) as execution:
        if (options.one_of("The index", name.lower(), ["spi", "spei"]) == "spei") != bool(pet):
            raise InputError("spi takes no --pet." if pet else "spei needs --pet.")
        print_summary(run_index(flags.settings_from(given, "index"), execution))


@app.command()
def runs(
    files: flags.IndexFiles,
    variable: flags.Variable = None,
    threshold: flags.RunThreshold = None,
    keep_below: flags.KeepBelow = None,
    pool_below: flags.PoolBelow = None,
    min_duration: flags.RunDuration = None,
    severity_from: flags.SeverityFrom = None,
    out: flags.OutFile = None,
    table: flags.Table = False,
    compression: flags.Compression = None,
    overwrite: flags.Overwrite = False,
    workers: flags.Workers = None,
) -> None:
    """Map the drought runs of each cell of an index."""
    given = dict(locals())
    from gridrisk.cli.summary import print_summary
    from gridrisk.study.pipeline import run_runs

    with _work(given) as execution:
        settings = flags.settings_from(given, "runs")
        print_summary(run_runs(files, variable, settings, execution, table=table))


@app.command()
def events(
    files: flags.IndexFiles,
    variable: flags.Variable = None,
    threshold: flags.EventThreshold = None,
    min_area: flags.MinArea = None,
    min_overlap: flags.MinOverlap = None,
    min_duration: flags.EventDuration = None,
    connectivity: flags.Connectivity = None,
    merge: flags.Merge = None,
    median_filter: flags.MedianFilter = None,
    out: flags.OutFolder = None,
    compression: flags.Compression = None,
    overwrite: flags.Overwrite = False,
    workers: flags.Workers = None,
) -> None:
    """Track droughts through space and time in an index."""
    given = dict(locals())
    from gridrisk.cli.summary import print_summary
    from gridrisk.study.pipeline import run_events

    with _work(given) as execution:
        print_summary(run_events(files, variable, flags.settings_from(given, "events"), execution))
