import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sysid.selection.sections import Factor, Sections

reflections = st.lists(st.floats(-0.999, 0.999), min_size=1, max_size=7)


@given(reflections)
def test_every_invertible_polynomial_has_a_point_that_is_not_redundant(lattice):
    polynomial = np.ones(1)
    for k in lattice:  # Levinson's recursion reaches the whole region by another route
        polynomial = np.append(polynomial, 0) + k * np.append(0, polynomial[::-1])
    sections = Sections([[Factor(len(lattice))]])
    point = sections.locate([np.roots(polynomial)])
    assert np.abs(point).max() <= 1 + 1e-6
    assert sections.polynomials(point)[0] == pytest.approx(polynomial, abs=1e-8)
    assert not sections.redundant(np.append(point, [1e-9] * len(lattice))[None])[0]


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
