"""`run.json`: what a run was asked, what it read, and what it did."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gridrisk.version import FORMAT_VERSION, __version__

RECORD = "run.json"
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "xarray", "dask", "netCDF4")


def describe_request(given: dict[str, Any], inputs: dict[str, list[Path]]) -> dict[str, Any]:
    """Everything that decides the results, as it reads back from JSON."""
    files = {
        key: [
            {
                "path": str(path.resolve()),
                "bytes": path.stat().st_size,
                "modified": path.stat().st_mtime,
            }
            for path in paths
        ]
        for key, paths in inputs.items()
    }
    request = {"format_version": FORMAT_VERSION, "inputs": files, "given": given}
    return json.loads(json.dumps(request, default=str))


def is_repeat(folder: Path, request: dict[str, Any]) -> bool:
    """Whether the folder holds this version's untouched results of the same request."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        finished = (folder / RECORD).stat().st_mtime_ns
        return (
            all(record[key] == value for key, value in request.items())
            and record["versions"]["gridrisk"] == __version__
            and all(
                path.stat().st_mtime_ns <= finished
                for name in record["files"]
                if (path := folder / name).exists()
            )
        )
    except (OSError, ValueError, LookupError, TypeError):
        return False


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays."""
    return value.tolist()


def write_record(folder: Path, request: dict[str, Any], **done: Any) -> None:
    versions = {"gridrisk": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    text = json.dumps(
        {**request, **done, "versions": versions}, indent=2, allow_nan=False, default=_plain
    )
    (folder / RECORD).write_text(text + "\n", encoding="utf-8")
