"""Write column.csv: invented step tests of the distillation column of Wood and Berry (1973)."""

from pathlib import Path

import numpy as np

# From reflux and steam to the top and bottom compositions, with times in minutes.
GAINS = np.array([[12.8, -18.9], [6.6, -19.4]])
TIME_CONSTANTS = np.array([[16.7, 21.0], [10.9, 14.4]])
DEAD_TIMES = np.array([[1.0, 3.0], [7.0, 3.0]])
MOVES = [(10, 0, 0.05), (110, 0, -0.05), (210, 1, -0.03), (310, 1, 0.03)]  # time, input, size

time = np.arange(0, 410, 0.5)
flows = np.tile([1.95, 1.71], (len(time), 1))
compositions = [96.0, 0.5] + 0.01 * np.random.default_rng(0).standard_normal((len(time), 2))
for start, input, size in MOVES:
    flows[time >= start, input] += size
    age = np.maximum(time[:, None] - start - DEAD_TIMES[:, input], 0)
    compositions -= size * GAINS[:, input] * np.expm1(-age / TIME_CONSTANTS[:, input])

np.savetxt(
    Path(__file__).with_name("column.csv"),
    np.column_stack([time, flows, compositions]),
    ["%g", "%.2f", "%.2f", "%.3f", "%.3f"],
    ",",
    header="time (min),reflux,steam,top,bottom",
    comments="",
)
