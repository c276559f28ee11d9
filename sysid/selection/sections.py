"""Polynomials as products of first- and second-order sections.

A section is 1 + κB, or 1 + κ₁(1 + κ₂)B + κ₂B². Reflection coefficients κ in [−1, 1] give exactly
the sections with their inverse roots in the closed unit disc, and a product of sections is affine
in each κ separately. Each root depends on one section only, so the narrow valleys that a root near
the circle makes lie along the axes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

import numpy as np

_ROOT_ROUNDING = 1e-7  # a double root is computed only to about √ε
_REAL = 1e-13  # an imaginary part that rounding explains
_ON_CIRCLE, _PAST_CIRCLE = 1e-9, 1e-12  # a root this near the circle is moved this far past it
_MERGING = 1e-2  # real roots closer than this share of their distance to the circle may merge


@dataclass(frozen=True)
class Factor:
    """One polynomial of a model, whose inverse roots range over the closed unit disc.

    Attributes:
        degree: its degree in B**lag, which is its number of coordinates.
        lag: the samples between its terms, such as the period of a seasonal polynomial.
        mirrored: whether its coefficients are reversed, which puts the inverse roots outside the
            disc.
    """

    degree: int
    lag: int = 1
    mirrored: bool = False

    @property
    def section_degrees(self) -> list[int]:
        """The degrees of the factor's sections: a 1 if its degree is odd, and then 2s."""
        return [1] * (self.degree % 2) + [2] * (self.degree // 2)


class Sections:
    """A region of polynomials, covered by coordinate patches that are products of factors.

    A point is the row (patch, κ…). With several patches, patch j has j roots outside the circle and
    the rest inside, and a root may cross from one patch to another.

    Args:
        charts: the factors of each patch; all patches have one total degree. They are kept as
            `patches`, and under their released name `charts`.
    """

    def __init__(self, charts: Sequence[Sequence[Factor]]) -> None:
        self.patches = self.charts = patches = charts
        self.dimension = sum(factor.degree for factor in patches[0])
        rows = [
            [(degree, f.lag, f.mirrored) for f in patch for degree in f.section_degrees]
            for patch in patches
        ]
        self._box_size = max(math.prod(section[0] + 1 for section in row) for row in rows)
        self.layout = np.zeros((len(patches), max(map(len, rows)), 3), dtype=np.int64)
        for patch, sections in enumerate(rows):
            if sections:
                self.layout[patch, : len(sections)] = sections

    @classmethod
    def projective(cls, degree: int) -> "Sections":
        """The region of all real polynomials of at most this `degree`, up to scale."""
        return cls([(Factor(degree - j), Factor(j, mirrored=True)) for j in range(degree + 1)])

    @classmethod
    @cache
    def cube(cls, dimension: int) -> "Sections":
        """A region of `dimension` plain coordinates in [−1, 1], which a landscape interprets."""
        return cls([[Factor(1)] * dimension])

    def basis_size(self, bounding: bool) -> int:
        """How many polynomials span a box if `bounding`, or else a point and its derivatives."""
        return self._box_size if bounding else self.dimension + 1

    def axes(self, chart: int) -> list[list[slice]]:
        """Say where a patch's sections lie in a point.

        Args:
            chart: the number of the patch.

        Returns:
            For each factor, the slice of a point that each of its sections takes.
        """
        start = 1
        result: list[list[slice]] = []
        for factor in self.patches[chart]:
            result.append([])
            for degree in factor.section_degrees:
                result[-1].append(slice(start, start + degree))
                start += degree
        return result

    def polynomials(self, point: np.ndarray) -> list[np.ndarray]:
        """The coefficients of each factor at `point`, with the 1 first, before any mirroring."""
        result = []
        for sections in self.axes(int(point[0])):
            product = np.ones(1)
            for section in sections:
                product = np.convolve(product, _coefficients(point[section]))
            result.append(product)
        return result

    def roots(self, point: np.ndarray) -> list[np.ndarray]:
        """The inverse roots of each factor at `point`, before any mirroring; none exceeds 1."""
        return [
            np.array([root for s in sections for root in _roots(point[s])], dtype=complex)
            for sections in self.axes(int(point[0]))
        ]

    def locate(self, roots: Sequence[np.ndarray], chart: int = 0) -> np.ndarray:
        """Find the point whose factors have given inverse roots, which undoes `roots`.

        Args:
            roots: the inverse roots of each factor.
            chart: the number of the patch.

        Returns:
            The point, as the row (patch, κ…).
        """
        return np.array([chart, *(k for group in roots for k in _reflections(group))], dtype=float)

    def locate_anywhere(self, roots: np.ndarray) -> np.ndarray:
        """The point of a `projective` region that has these inverse `roots`, of any size."""
        outside = np.abs(roots) > 1
        return self.locate([roots[~outside], 1 / roots[outside]], int(outside.sum()))

    def recast(self, point: np.ndarray) -> np.ndarray | None:
        """Other coordinates for the polynomial at `point`, or None if its own block no descent.

        Real roots of different sections cannot merge into a complex pair, and a root on the circle
        cannot leave its patch.
        """
        at_edge = len(self.patches) > 1 and np.abs(point[1:]).max() == 1
        if not at_edge and all(factor.degree < 3 for factor in self.patches[int(point[0])]):
            return None
        roots = self.roots(point)
        if at_edge:
            moved = [
                np.where(
                    abs(r) > 1 - _ON_CIRCLE, r / np.maximum(abs(r), 0.5) * (1 + _PAST_CIRCLE), r
                )
                for r in roots
            ]
            return self.locate_anywhere(np.concatenate([moved[0], 1 / _nonzero(moved[1])]))
        real = [np.sort(r[r.imag == 0].real) for r in roots]
        if any((np.diff(r) <= _MERGING * (1 - abs(r[1:])) + _ON_CIRCLE).any() for r in real):
            return self.locate(roots, int(point[0]))
        return None

    def redundant(self, boxes: np.ndarray) -> np.ndarray:
        """A mask of the `boxes` that hold only regroupings of roots that other boxes cover.

        Of a polynomial's groupings one is kept: real roots are paired from the largest down, the
        quadratic sections are in the order of κ₁, and the linear one has the root left over.
        """
        mask, d = np.zeros(len(boxes), dtype=bool), self.dimension
        columns = np.ascontiguousarray(boxes.T)
        for patch in range(len(self.patches)):
            rows = columns[0] == patch if len(self.patches) > 1 else slice(None)
            centres, widths = columns[: 1 + d, rows], columns[d:, rows]
            low, high = centres - widths, centres + widths
            for sections in (factor for factor in self.axes(patch) if len(factor) > 1):
                firsts = [s.start for s in sections if s.stop - s.start == 2]
                for a, b in pairwise(firsts):
                    mask[rows] |= low[a] >= high[b]
                roots = [_inner_roots(low[a], high[a], high[a + 1]) for a in firsts]
                roots += [
                    (-low[s.start], -high[s.start]) for s in sections if s.start not in firsts
                ]
                for (smaller, _), (_, larger) in combinations(roots, 2):
                    mask[rows] |= smaller < larger - _ROOT_ROUNDING
        return mask


def _inner_roots(
    low: np.ndarray, high: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The most that a section's smaller root is, and the least that its larger one is.

    That is for κ₁ from `low` to `high` and κ₂ up to `second`: each root is monotone in κ₁, and the
    two close in as κ₂ rises. ∞ and −∞ if they may be complex.
    """
    half = -0.5 * (1 + second)
    real = (half * np.minimum(np.maximum(low, 0.0), high)) ** 2 > second
    rows = np.flatnonzero(real)
    middles = half[rows] * np.array([low[rows], high[rows]])
    apart = np.sqrt(np.abs(middles**2 - second[rows]))
    smaller, larger = np.full(len(real), np.inf), np.full(len(real), -np.inf)
    smaller[rows], larger[rows] = (middles - apart).max(axis=0), (middles + apart).min(axis=0)
    return smaller, larger


def _nonzero(roots: np.ndarray) -> np.ndarray:
    """The roots with each zero made tiny, so that they can be inverted."""
    return np.where(roots == 0, 1e-300, roots)


def _coefficients(reflections: np.ndarray) -> list[float]:
    """The coefficients, 1 first, of the section with these reflection coefficients."""
    if len(reflections) == 1:
        return [1.0, reflections[0]]
    return [1.0, reflections[0] * (1 + reflections[1]), reflections[1]]


def _roots(reflections: np.ndarray) -> list[complex]:
    """The inverse roots of the section with these reflection coefficients."""
    if len(reflections) == 1:
        return [-reflections[0]]
    _, linear, constant = _coefficients(reflections)
    spread = linear * linear / 4 - constant
    if spread < 0:
        return [complex(-linear / 2, sign * (-spread) ** 0.5) for sign in (1, -1)]
    larger = -linear / 2 - np.copysign(spread**0.5, linear)
    return [larger, constant / larger if larger else 0.0]


def _reflections(roots: np.ndarray) -> list[float]:
    """The coordinates of the factor that has these inverse roots.

    The closest real roots share a section, so that a descent can merge them into a complex pair.
    """
    roots = np.asarray(roots, dtype=complex)
    # Sorting by imaginary part also pairs roots that are conjugate only up to rounding.
    pairs = min(int((roots.imag > _REAL).sum()), int((roots.imag < -_REAL).sum()))
    ordered = roots[np.argsort(roots.imag)]
    quadratics = [(-2 * r.real, abs(r) ** 2) for r in ordered[:pairs]]
    real = sorted(ordered[pairs : len(roots) - pairs].real)
    while len(real) > 1:
        i = int(np.argmin([(b - a) / (abs(1 - a * b) + 1e-300) for a, b in pairwise(real)]))
        a, b = real.pop(i), real.pop(i)
        quadratics.append((-a - b, a * b))
    sections = sorted((c1 / (1 + c2) if c2 != -1 else 0.0, c2) for c1, c2 in quadratics)
    return [-r for r in real] + [k for section in sections for k in section]
