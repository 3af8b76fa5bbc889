"""How long a netCDF 3 file must be. The library reads the lost part of a cut-off file as zeros."""

import math
from pathlib import Path
from typing import BinaryIO

# By nc_type, from NC_BYTE = 1 to NC_UINT64 = 11.
_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    def __init__(self, file: BinaryIO, version: int) -> None:
        self.file = file
        self.count_bytes = 8 if version == 5 else 4
        self.offset_bytes = 4 if version == 1 else 8

    def integer(self, size: int) -> int:
        raw = self.file.read(size)
        if len(raw) < size:
            raise EOFError
        return int.from_bytes(raw, "big")

    def count(self) -> int:
        return self.integer(self.count_bytes)

    def entries(self) -> range:
        self.integer(4)  # the list's tag
        return range(self.count())

    def skip_values(self, item_bytes: int = 1) -> None:
        self.file.seek(_padded(self.count() * item_bytes), 1)

    def skip_attributes(self) -> None:
        for _ in self.entries():
            self.skip_values()
            self.skip_values(_TYPE_BYTES[self.integer(4)])


def declared_size(path: Path) -> int | None:
    """Where the last value ends according to the header; None for any other format.

    A header that is itself cut or damaged raises EOFError or LookupError.
    """
    with path.open("rb") as file:
        magic = file.read(4)
        if magic not in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
            return None
        header = _Header(file, magic[3])
        records = header.count()
        lengths = []
        for _ in header.entries():
            header.skip_values()
            lengths.append(header.count())
        header.skip_attributes()
        fixed: list[tuple[int, int]] = []
        recorded: list[tuple[int, int]] = []
        for _ in header.entries():
            header.skip_values()
            shape = [lengths[header.count()] for _ in range(header.count())]
            header.skip_attributes()
            size = _TYPE_BYTES[header.integer(4)] * math.prod(length or 1 for length in shape)
            header.count()  # the stored size, which overflows at 4 GB
            begin = header.integer(header.offset_bytes)
            (recorded if shape[:1] == [0] else fixed).append((begin, size))
    # A lone record variable is not padded.
    record_size = sum(size if len(recorded) == 1 else _padded(size) for _, size in recorded)
    ends = [begin + size for begin, size in fixed]
    if 0 < records < 256**header.count_bytes - 1:  # all ones: a stream of unknown length
        ends += [begin + size + (records - 1) * record_size for begin, size in recorded]
    return max(ends, default=0)
