"""Where stacked records lie in the rows of a kernel's workspace."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np


def stack(lengths: Sequence[int], gap: int) -> tuple[np.ndarray, int]:
    """Each record's (start, stop) with `gap` columns on either side, and the width of them all."""
    stops = list(accumulate(length + gap for length in lengths))
    spans = [(stop - length, stop) for stop, length in zip(stops, lengths, strict=True)]
    return np.array(spans, dtype=np.int64), stops[-1] + gap


def unstack(rows: np.ndarray, spans: np.ndarray) -> list[np.ndarray]:
    """Views of each record's columns."""
    return [rows[..., start:stop] for start, stop in spans.tolist()]
