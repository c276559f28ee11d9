from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sysid.selection.sections import Factor, Sections

reflections = st.lists(st.floats(-0.999, 0.999), min_size=1, max_size=7)


@given(reflections)
def test_every_invertible_polynomial_has_a_point(lattice):
    polynomial = np.ones(1)
    for k in lattice:  # Levinson's recursion reaches the whole region by another route
        polynomial = np.append(polynomial, 0) + k * np.append(0, polynomial[::-1])
    sections = Sections([[Factor(len(lattice))]])
    point = sections.locate([np.roots(polynomial)])
    assert np.abs(point).max() <= 1 + 1e-6
    assert sections.polynomials(point)[0] == pytest.approx(polynomial, abs=1e-8)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.integers(0, 6), st.integers(0, 2))
def test_every_polynomial_has_a_grouping_of_which_no_box_is_redundant(seed, reals, pairs):
    rng = np.random.default_rng(seed)
    real = list(np.sort(np.tanh(rng.normal(0, 2, reals + 1)))[::-1])
    lone = [-real.pop()] if len(real) % 2 else []
    quadratics = [
        (-(a + b) / (1 + a * b), a * b) for a, b in zip(real[::2], real[1::2], strict=True)
    ]
    for radius, angle in rng.uniform(0, (1, np.pi), (pairs, 2)):
        quadratics.append((-2 * radius * np.cos(angle) / (1 + radius**2), radius**2))
    point = np.array([*lone, *np.ravel(sorted(quadratics))])
    low, high = (
        (point + s * 10 ** rng.uniform(-5, 0, (50, len(point)))).clip(-1, 1) for s in (-1, 1)
    )
    boxes = np.column_stack([np.zeros(50), (low + high) / 2, (high - low) / 2])
    assert not Sections([[Factor(len(point))]]).redundant(boxes).any()


def test_other_pairings_of_real_roots_are_redundant():
    points = [[0, -r, -(a + b) / (1 + a * b), a * b] for r, a, b in permutations([0.1, 0.5, 0.9])]
    boxes = np.column_stack([points, np.full((6, 3), 0.01)])
    assert Sections([[Factor(3)]]).redundant(boxes).tolist() == [False] * 2 + [True] * 4


@given(reflections)
def test_every_point_has_its_roots_in_the_disc(coordinates):
    sections = Sections([[Factor(len(coordinates))]])
    point = np.array([0, *coordinates])
    (roots,), (polynomial,) = sections.roots(point), sections.polynomials(point)
    assert np.abs(roots).max() <= 1
    assert np.poly(roots).real == pytest.approx(polynomial, abs=1e-12)


def test_the_projective_region_reaches_roots_on_both_sides():
    sections = Sections.projective(4)
    roots = np.array([0.5, -3, 1 + 2j, 1 - 2j])
    inside, mirrored = sections.roots(sections.locate_anywhere(roots))
    assert np.sort_complex([*inside, *1 / mirrored]) == pytest.approx(np.sort_complex(roots))


def test_swapped_sections_are_redundant():
    boxes = np.array([[0, 0.5, 0, -0.5, 0, *[0.1] * 4], [0, -0.5, 0, 0.5, 0, *[0.1] * 4]])
    assert Sections([[Factor(4)]]).redundant(boxes).tolist() == [True, False]
