from itertools import pairwise, permutations

import numpy as np
import pytest

from dgcc.model import order
from dgcc.model.order import in_visiting_order, shortest_open_path
from tests.support.instances import make_instance, place


def length(weights, path):
    return sum(weights[leg] for leg in pairwise(path))


@pytest.mark.parametrize(("first", "last"), [(None, None), (2, None), (None, 0), (3, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_it_matches_brute_force_on_asymmetric_weights(seed, first, last):
    weights = np.random.default_rng(seed).integers(1, 100, (6, 6))
    allowed = [p for p in permutations(range(6)) if first in (None, p[0]) and last in (None, p[-1])]
    path = shortest_open_path(weights, first, last)
    assert tuple(path) in allowed
    assert length(weights, path) == min(length(weights, one) for one in allowed)


def test_one_city():
    assert shortest_open_path([[0.0]]) == shortest_open_path([[0.0]], 0, 0) == [0]


@pytest.mark.parametrize("seed", range(5))
def test_the_local_search_comes_close_to_the_exact_answer(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    points = rng.random((13, 2)) * 500
    weights = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1, 1.1, (13, 13))
    exact = shortest_open_path(weights, 4, 7)
    monkeypatch.setattr(order, "EXACT_UP_TO", 0)
    path = shortest_open_path(weights, 4, 7)
    assert (sorted(path), path[0], path[-1]) == (list(range(13)), 4, 7)
    assert length(weights, path) <= 1.03 * length(weights, exact)


def test_forty_cities_on_a_line():
    marks = np.random.default_rng(0).permutation(40)
    visited = list(marks[shortest_open_path(abs(marks[:, None] - marks))])
    assert visited in (list(range(40)), list(range(39, -1, -1)))


def test_nodes_and_legs_follow_their_cities():
    marks = np.array([100, 0, 250])
    places = [place(str(mark), city=f"At {mark}") for mark in marks]
    ordered = in_visiting_order(make_instance(places, abs(marks[:, None] - marks)))
    assert ordered.cities == ("At 0", "At 100", "At 250")
    assert [one.name for one in ordered.places] == ["0", "100", "250"]
    assert list(ordered.time_min[0]) == [0, 100, 250]
