"""The rule that keeps a stationary cycle, such as the sunspots', from being differenced."""

import numpy as np

# Half a cycle apart, the values of a cycle are correlated at least this negatively. Those of a
# random walk or a trend stay positively correlated for much of the record.
_TROUGH = -0.25
_FEWEST_CYCLES = 5


def cycle_length(values: np.ndarray) -> int:
    """The number of samples in a cycle that dominates `values`, or 0 if there is no such cycle.

    The autocorrelation must start positive, fall to a deep trough and rise above zero again.
    """
    count, centred = len(values), values - values.mean()
    products = np.fft.irfft(np.abs(np.fft.rfft(centred, 2 * count)) ** 2)
    products = products[: count // _FEWEST_CYCLES + 1]
    crossings = np.flatnonzero(np.diff(products > 0)) + 1
    if len(crossings) < 2 or crossings[0] < 2:
        return 0
    half = int(products[: crossings[1]].argmin())
    return 2 * half if products[half] < _TROUGH * products[0] else 0
