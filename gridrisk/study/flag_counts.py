"""Count a result's flags in one warning."""

from enum import IntEnum

import numpy as np

from gridrisk.errors import warn


def describe_flags(status: np.ndarray, flags: type[IntEnum], lost: str) -> tuple[int, int, str]:
    """How many were tried, how many have a result, and the flags in words.

    In every status, `NO_DATA` parts the flags that leave a result from those that leave none.
    """
    counts, no_data = (
        np.array([np.count_nonzero(status == code) for code in range(max(flags) + 1)]),
        flags["NO_DATA"],
    )
    flagged = ", ".join(
        f"{counts[flag]:,} {flag.name.lower()}" + f" ({lost})" * (flag > no_data)
        for flag in flags
        if counts[flag] and flag not in (flags["OK"], no_data)
    )
    return int(counts.sum() - counts[no_data]), int(counts[:no_data].sum()), flagged


def report_flags(status: np.ndarray, flags: type[IntEnum], what: str, lost: str) -> None:
    tried, _, flagged = describe_flags(status, flags, lost)
    if flagged:
        warn(f"Of {tried:,} {what}, `status` flags {flagged}.")
