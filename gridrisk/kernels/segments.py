"""Questions about patches that their segments answer, without the index (see `patches`)."""

import numpy as np

from gridrisk.kernels.jit import kernel


@kernel
def touch(segments: np.ndarray, sizes: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Which patches have a cell in the flattened `mask`."""
    touches = np.zeros(len(sizes), np.bool_)
    first = 0
    for patch in range(len(sizes)):
        found = False
        for segment in range(first, first + sizes[patch]):
            for cell in range(np.uint64(segments[segment, 0]), np.uint64(segments[segment, 1])):
                found |= mask[cell]
        touches[patch] = found
        first += sizes[patch]
    return touches


@kernel
def overlaps(
    segments: np.ndarray, offsets: np.ndarray, step_of: np.ndarray, areas: np.ndarray, least: float
) -> list[tuple[int, int, float]]:
    """(earlier patch, later patch, shared area) for patches of consecutive steps."""
    owner = np.full(len(areas), -1, np.int32)
    shared = np.zeros(len(step_of))
    met = np.empty(len(step_of), np.int64)
    links = []
    oldest = 0  # the first patch of the step before
    for patch in range(len(step_of)):
        while step_of[oldest] < step_of[patch] - 1:
            oldest += 1
        count = 0
        for segment in range(offsets[patch], offsets[patch + 1]):
            for cell in range(np.uint64(segments[segment, 0]), np.uint64(segments[segment, 1])):
                earlier = owner[cell]
                owner[cell] = patch
                if earlier >= oldest:
                    if shared[earlier] == 0.0:
                        met[count] = earlier
                        count += 1
                    shared[earlier] += areas[cell]
        for other in met[:count]:
            if shared[other] >= least:
                links.append((other, patch, shared[other]))
            shared[other] = 0.0
    return links


@kernel
def footprint_areas(
    segments: np.ndarray, offsets: np.ndarray, by_event: np.ndarray, event_of: np.ndarray,
    areas: np.ndarray, footprints: np.ndarray,
) -> None:  # fmt: skip
    """Add up the area that each event ever touched. `by_event` lists patches, event by event."""
    owner = np.full(len(areas), -1, np.int32)
    for patch in by_event:
        event, added = event_of[patch], 0.0
        for segment in range(offsets[patch], offsets[patch + 1]):
            for cell in range(np.uint64(segments[segment, 0]), np.uint64(segments[segment, 1])):
                added += areas[cell] if owner[cell] != event else 0.0
                owner[cell] = event
        footprints[event] += added


@kernel
def paint(
    segments: np.ndarray, offsets: np.ndarray, step_of: np.ndarray, event_of: np.ndarray,
    labels: np.ndarray,
) -> None:  # fmt: skip
    """Write each patch's event into `labels`, shaped (step, cell)."""
    for patch in range(len(step_of)):
        for segment in range(offsets[patch], offsets[patch + 1]):
            labels[step_of[patch], segments[segment, 0] : segments[segment, 1]] = event_of[patch]
