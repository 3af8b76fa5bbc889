"""Let results appear under their names only when all of them are whole."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from gridrisk.errors import InputError


def check_targets(targets: Sequence[Path], inputs: Collection[Path], *, overwrite: bool) -> None:
    for target in filter(Path.exists, targets):
        if any(target.samefile(path) for path in inputs):
            raise InputError(
                f"{target} is an input, and is never overwritten. Choose another --out."
            )
        if target.is_dir():
            raise InputError(f"{target} is a folder, where a file is to be written.")
        if not overwrite:
            raise InputError(
                f"{target} exists. Pass --overwrite to replace it, or choose another --out."
            )


@contextmanager
def publishing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Give a hidden folder to write `names` in, and move them to `folder` if all goes well.

    The last name arrives last, and its earlier version goes first, so it marks a complete set. An
    earlier file that has no successor goes too: it would pass for one of the new results.
    """
    created = [each for each in (folder, *folder.parents) if not each.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = TemporaryDirectory(prefix=".gridrisk-", suffix=".partial", dir=folder)
    except OSError as error:
        raise InputError(f"Can't write in the folder {folder}: {error.strerror}.") from error
    try:
        with draft:
            yield Path(draft.name)
            written = [name for name in names if Path(draft.name, name).exists()]
            for name in written:
                with Path(draft.name, name).open("rb+") as file:
                    os.fsync(file.fileno())
            if len(names) > 1:
                (folder / names[-1]).unlink(missing_ok=True)
            for name in names:
                if name in written:
                    Path(draft.name, name).replace(folder / name)
                else:
                    (folder / name).unlink(missing_ok=True)
    except BaseException:
        for each in created:
            with suppress(OSError):
                each.rmdir()
        raise
