"""Maps between the search's angles, reflection coefficients, lag coefficients and polynomials.

A parameter vector lists the AR, MA, seasonal AR and seasonal MA parts, whose lengths are `orders`.
The search works on angles whose sines are reflection coefficients. They need no constraints, reach
the MA boundary, and even out the curvature, which grows as 1/(1 − κ²) in a coefficient κ.
"""

import math

import numpy as np

from sysid.compiled import kernel
from sysid.models.arma.specification import Coefficients

Orders = tuple[int, int, int, int]


def flatten(coefficients: Coefficients) -> np.ndarray:
    """The coefficients of the four lag polynomials, each without its leading 1, in one vector."""
    c = coefficients
    parts = (np.negative(c.ar), c.ma, np.negative(c.seasonal_ar), c.seasonal_ma)
    return np.concatenate(parts, axis=-1, dtype=np.float64)


def unflatten(vector: np.ndarray, orders: Orders) -> Coefficients:
    """Turn a parameter vector back into `Coefficients`; the inverse of `flatten`."""
    ar, ma, seasonal_ar, seasonal_ma = split(vector, orders)
    return Coefficients(0.0 - ar, ma.copy(), 0.0 - seasonal_ar, seasonal_ma.copy())


def split(vectors: np.ndarray, orders: Orders) -> list[np.ndarray]:
    """Views of the AR, MA, seasonal AR and seasonal MA parts, along the last axis."""
    parts, start = [], 0
    for order in orders:
        parts.append(vectors[..., start : start + order])
        start += order
    return parts


def is_autoregressive(orders: Orders) -> np.ndarray:
    """For each entry of a parameter vector, whether it belongs to an AR part."""
    return np.repeat([True, False, True, False], orders)


@kernel
def step_down(vectors: np.ndarray, orders: np.ndarray, radii: np.ndarray) -> None:
    """Turn lag coefficients into reflection coefficients, in place.

    `radii[b, part]` receives the part's largest magnitude, which is below 1 only if it is stable.
    """
    for b in range(len(vectors)):
        start = 0
        for part in range(4):
            radii[b, part] = 0.0
            for last in range(start + orders[part] - 1, start - 1, -1):
                reflection = vectors[b, last]
                if not abs(reflection) <= radii[b, part]:
                    radii[b, part] = abs(reflection) if abs(reflection) < 1.0 else math.inf
                scale = 1.0 / (1.0 - reflection * reflection)
                for i in range((last - start + 1) // 2):
                    low, high = vectors[b, start + i], vectors[b, last - 1 - i]
                    vectors[b, start + i] = (low - reflection * high) * scale
                    vectors[b, last - 1 - i] = (high - reflection * low) * scale
            start += orders[part]


@kernel
def multiply_out(
    points: np.ndarray,
    active: np.ndarray,
    orders: np.ndarray,
    period: int,
    region: np.ndarray,
    vectors: np.ndarray,
    polynomials: np.ndarray,
) -> None:
    """Multiply out the seasonal and ordinary factors, in the layout that `Deviance` reads.

    `points` are angles: reflection coefficients are `region[0]` × their sines, and lag coefficients
    are then multiplied by `region[1]`. With an empty `region` they are lag coefficients. `vectors`
    is scratch space, a row for each variant.
    """
    _, variants, _, size = polynomials.shape
    count = points.shape[1]
    for b in range(len(points)):
        if not active[b]:
            continue
        for i in range(count):
            value = region[0, i] * math.sin(points[b, i]) if len(region) else points[b, i]
            # Polynomials are affine in each coefficient, so a unit step gives the exact slope.
            for v in range(variants):
                vectors[v, i] = value + 1.0 if v == i + 1 else value
        for v in range(variants):
            start = 0
            for part in range(4 if len(region) else 0):
                for last in range(start + 1, start + orders[part]):
                    for i in range((last - start + 1) // 2):
                        low, high = vectors[v, start + i], vectors[v, last - 1 - i]
                        vectors[v, start + i] = low + vectors[v, last] * high
                        vectors[v, last - 1 - i] = high + vectors[v, last] * low
                start += orders[part]
            for i in range(count if len(region) else 0):
                vectors[v, i] *= region[1, i]
            chain = region[0, v - 1] * math.cos(points[b, v - 1]) if v else 1.0
            for side in range(2):
                start = side * orders[0]
                seasonal = orders[0] + orders[1] + side * orders[2]
                for lag in range(size):
                    polynomials[b, v, side, lag] = -chain * polynomials[b, 0, side, lag] if v else 0
                for j in range(orders[side + 2] + 1):
                    outer = chain * vectors[v, seasonal + j - 1] if j else chain
                    for i in range(orders[side] + 1):
                        inner = vectors[v, start + i - 1] if i else 1.0
                        polynomials[b, v, side, j * period + i] += outer * inner


def to_reflections(vectors: np.ndarray, orders: Orders) -> tuple[np.ndarray, np.ndarray]:
    """Reflection coefficients of each row, and each part's largest magnitude (inf if unstable)."""
    reflections = np.array(vectors, dtype=np.float64, order="C")
    radii = np.empty((len(vectors), 4))
    step_down(reflections, np.array(orders, dtype=np.int64), radii)
    return reflections, radii


def from_reflections(reflections: np.ndarray, orders: Orders) -> np.ndarray:
    """The lag coefficients of each row of reflection coefficients."""
    vectors = reflections.copy()
    for part in split(vectors, orders):
        for last in range(1, part.shape[1]):
            part[:, :last] += part[:, last, None] * part[:, last - 1 :: -1]
    return vectors
