from itertools import product

import moocore
import numpy as np
import pytest

from dgcc.solver.plus.merging import ANY_DAY, NOWHERE, Layer, Pieces, merge
from dgcc.solver.plus.sifting import BEST_ONLY, EXACT, sift

DAYS, SIZE = 6, 14
WEIGHTS = np.array([0.2, 1.0, 0.5])


def random_layers(seed, budget=np.inf):
    rng, layers = np.random.default_rng(seed), []
    for index in range(3):
        entry, exit_ = rng.integers(2, size=(2, SIZE))
        pieces = Pieces(
            entry=entry if index else np.full(SIZE, NOWHERE),
            exit=exit_ if index < 2 else np.full(SIZE, NOWHERE),
            first_day=np.where(rng.random(SIZE) < 0.7, ANY_DAY, rng.integers(5, size=SIZE)),
            days=rng.integers(1, 4, size=SIZE),
            sights=rng.integers(2, size=SIZE),
            values=rng.random((SIZE, 3)),
            serial=np.arange(SIZE),
        )
        allowed = np.arange(DAYS + 1) >= (DAYS if index == 2 else 0)
        layers.append(Layer(pieces, np.where(allowed, budget, -np.inf)))
    return layers


def every_trip(layers):
    """By number of sights: the rows of each chain that fits together, and its values."""
    trips = {}
    for rows in product(range(SIZE), repeat=3):
        node, day, sights, values = NOWHERE, 0, 0, np.zeros(3)
        for layer, row in zip(layers, rows, strict=True):
            piece = Pieces._make(column[row] for column in layer.pieces)
            if piece.entry != node or piece.first_day not in (ANY_DAY, day):
                break
            node, day = piece.exit, day + piece.days
            sights, values = sights + piece.sights, values + piece.values
        else:
            if day == DAYS and values[1] <= layers[-1].ceilings[DAYS]:
                trips.setdefault(sights, {})[rows] = values
    return trips


@pytest.mark.parametrize(("seed", "budget"), [(1, np.inf), (2, np.inf), (3, 1.4), (4, 1.4)])
def test_the_exact_merge_is_the_front_of_every_combination(seed, budget):
    layers = random_layers(seed, budget)
    expected = {
        rows: values
        for trips in every_trip(layers).values()
        for (rows, values), kept in zip(
            trips.items(), moocore.is_nondominated(list(trips.values())), strict=True
        )
        if kept
    }
    merged = merge(layers, WEIGHTS, EXACT)
    assert len(expected) >= 3
    assert sorted(map(tuple, merged.serial.tolist())) == sorted(expected)
    assert merged.values == pytest.approx(np.array([expected[tuple(one)] for one in merged.serial]))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_weighted_merge_is_the_best_combination_for_each_number_of_sights(seed):
    layers = random_layers(seed)
    merged = merge(layers, WEIGHTS, BEST_ONLY)
    expected = {
        sights: min(values @ WEIGHTS for values in trips.values())
        for sights, trips in every_trip(layers).items()
    }
    assert dict(zip(merged.sights, merged.values @ WEIGHTS, strict=True)) == pytest.approx(expected)


def test_a_merge_gives_up_at_its_limit_of_work():
    assert merge(random_layers(1), WEIGHTS, EXACT, most_work=100) is None


def test_sifting_keeps_each_groups_front_and_a_tolerance_thins_it():
    rng = np.random.default_rng(1)
    groups, points = rng.integers(3, size=600), rng.dirichlet([1, 1, 1], 600).round(2)
    points += rng.random((600, 1)) / 10
    expected = moocore.is_nondominated_within_sets(points, groups)
    assert sift(groups, points, EXACT).tolist() == np.flatnonzero(expected).tolist()
    assert 3 < len(sift(groups, points, 0.1)) < expected.sum() / 3
