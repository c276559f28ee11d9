"""What the bound's kernels are given, and their notation.

The model is A y = B e + E Z z. A and B filter by the AR and MA polynomials a and b from a zero
start, E embeds the first m samples, Z is the Bezout matrix of a and b, and the state z has the
precision Q(a). C = [E Z, A Y] has n columns: those of the m states, and those of the data Y.

With G = (B⁻¹C)ᵀ(B⁻¹C) + Q, the deviance is N log S + log det G₁ − log det Q. S is G's last pivot,
and G₁ its leading block of the unknowns that are integrated out.
"""

from typing import NamedTuple

import numpy as np

PROBE = 0.125  # of a half-width: how far from the centre slopes are measured
ROUNDING = 1e-15  # of an inner product, relative to the norms of its vectors


class Padded(NamedTuple):
    """The data, as rows of `length` samples with m zeros on either side."""

    columns: np.ndarray  # Y: the unknowns of the gaps, the regressors, and last the series
    norms: np.ndarray  # of Y's columns
    excluded: np.ndarray  # an orthonormal basis of their lags from sample m on, but the series'
    length: int
    width: int  # of the samples and their zeros
    observations: int  # N
    states: int  # m
    integrated: int  # the order of G₁
    mean: int  # the column of C that is the constant, or −1
    spectra: np.ndarray  # of a long record's middle, by frequency ω and two columns; see `middle`
    waves: np.ndarray  # by ω: cos kω and sin kω
    # With 1, the bound covers only models in which the last regressor's coefficient is at least 0,
    # and the centre's deviance is that with the coefficient at 0.
    one_sided: int = 0


class Side(NamedTuple):
    """The AR or the MA polynomial, and the nodes of a box at which it is needed.

    The `controls` come first. Then each axis has a probe above and one below, and last the centre.
    In a `sheared` box the first MA coordinate is an offset from the first AR coordinate, and the
    MA nodes have a further, last axis for that one.
    """

    factors: np.ndarray  # rows of (degree, lag): the ordinary and the seasonal one
    lags: np.ndarray  # the powers of B that it has
    first_axis: int
    steps: np.ndarray  # by node: its offset from the centre, in half-widths
    controls: int
    sheared: bool


class BoxNodes(NamedTuple):
    """The nodes of a box, and the points at which the bound is taken."""

    ar: Side
    ma: Side
    # The control points, then the probes of each axis and the centre. A row has the AR node of the
    # terms in Q, and two pairs of an AR and an MA node over which the other terms are averaged.
    points: np.ndarray


class Scratch(NamedTuple):
    """One thread's working memory. Every array has a lane for each box examined at once."""

    rows: np.ndarray  # long vectors, shaped like the record's
    tile: np.ndarray  # a stretch of BᵀΛ, for the dual vectors Λ
    box: np.ndarray
    ar: np.ndarray  # by node: the coefficients of a; then a row of scratch
    ma: np.ndarray
    bezout: np.ndarray  # Z at one point, and in column m Z times the centre's state
    square: np.ndarray  # a matrix that is being eliminated
    weights: np.ndarray  # w: the combination of C's columns that is the centre's residual
    priors: np.ndarray  # by AR node: G's terms in Q, and at [0, m + 1] the bound on −log det Q
    grams: np.ndarray  # by MA node: (BᵀΛ)ᵀ(BᵀΛ)
    products: np.ndarray  # Λᵢᵀ Bˡᵃᵍ Yⱼ
    scales: np.ndarray  # by MA node: that of the constant's column
    slopes: np.ndarray  # RᵀR, for the residual's changes R along the AR axes; then a gradient
    shift: np.ndarray  # the AR point at which the dual vector is taken, in half-widths
    probes: np.ndarray  # by probe: G's pivots, with the deviance in place of the last
    moments: np.ndarray  # of the spectra
    sizes: np.ndarray  # by column: the scale of their rounding errors
    controls: np.ndarray  # by control point: the dual bound, less its terms at the centre
    results: np.ndarray  # a result row
