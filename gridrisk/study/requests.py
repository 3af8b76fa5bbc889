"""What every command checks before any work: where it reads, and where it writes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gridrisk.errors import InputError
from gridrisk.io.netcdf import check_compression
from gridrisk.risk.model import JointModel
from gridrisk.study.settings import Settings


@dataclass
class Outcome:
    """What a command did, for its closing summary."""

    files: list[Path] = field(default_factory=list)
    index: dict[str, Any] | None = None
    runs: dict[str, int] | None = None
    events: pd.DataFrame | None = None
    models: list[tuple[dict[str, Any], JointModel]] = field(default_factory=list)
    risk: dict[str, Any] | None = None
    trend: dict[str, Any] | None = None


def output_of(settings: Settings, *suffixes: str) -> tuple[Path, str]:
    """The target, which is a file if it must have one of `suffixes`, and the compression."""
    if "out" not in settings["output"]:
        raise InputError(
            "Say where to write, with --out, or with out in the study file's [output]."
        )
    compression, target = (
        settings["output"].get("compression", "zlib"),
        Path(settings["output"]["out"]),
    )
    check_compression(compression)
    if suffixes and target.suffix not in suffixes:
        raise InputError(
            f"--out names a file here, and must end in {suffixes[0]}; {target} does not."
        )
    return target, compression


def provenance(paths: list[Path]) -> str:
    return "gridrisk, from " + ", ".join(path.name for path in paths)
