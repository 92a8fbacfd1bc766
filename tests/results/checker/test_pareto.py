from itertools import product

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgcc.results.checker.pareto import dominators, hypervolume

# A coarse grid, so that ties are common.
grids = st.lists(st.tuples(*[st.integers(0, 5)] * 3), max_size=25)


def covers(first, second):
    return all(a <= b for a, b in zip(first, second, strict=True))


@given(grids)
def test_hypervolume_counts_the_dominated_unit_cubes(points):
    cubes = product(range(4), range(5), range(6))
    expected = sum(any(covers(point, cube) for point in points) for cube in cubes)
    assert hypervolume(points, (4, 5, 6)) == expected


def test_hypervolume_agrees_with_moocore_on_a_large_front():
    points = -np.abs(np.random.default_rng(1).normal(size=(2000, 3)))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    expected = moocore.hypervolume(points, ref=[0, 0, -0.1])
    assert hypervolume(map(tuple, points.tolist()), (0, 0, -0.1)) == pytest.approx(expected)


@given(grids)
def test_dominators_agree_with_comparing_every_pair(points):
    found = dominators(points)
    assert set(found) == {
        worse
        for (worse, point), (better, other) in product(enumerate(points), repeat=2)
        if covers(other, point) and (other != point or better < worse)
    }
    assert all(covers(points[better], points[worse]) for worse, better in found.items())
