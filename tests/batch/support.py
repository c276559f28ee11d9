"""Series for the batch tests."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def wide_table(count, length=60):
    noise = np.random.default_rng(1).normal(size=(length, count))
    values = lfilter([1, 0.4], [1, -0.6], noise, axis=0)
    return pd.DataFrame(values, columns=[f"s{number}" for number in range(count)])
