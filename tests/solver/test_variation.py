from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgcc.solver.randomness import open_stream
from dgcc.solver.variation import initialise, mutate, new_pool, take_in_hand
from tests.support.evolution import Operators


def pool_of(*sizes, seed=0):
    return new_pool(sizes, open_stream(np.random.default_rng(seed)))


@given(
    sizes=st.lists(st.integers(1, 9), min_size=1, max_size=3),
    slots=st.integers(3, 12),
    zero_rate=st.sampled_from([0.0, 0.3, 1.0]),
)
def test_initialisation_matches_the_oracle(sizes, slots, zero_rate):
    pool = pool_of(*sizes, seed=slots)
    oracle = Operators(pool)
    rows, expected = np.zeros((5, slots), np.uint16), [[0] * slots for _ in range(5)]
    initialise(pool, rows, 0, slots, zero_rate)
    for genes in expected:
        oracle.initialise(genes, 0, slots, zero_rate)
    assert rows.tolist() == expected


@pytest.mark.parametrize(("sights", "filled"), [(60, 0.7), (4, 0.7 * 4 / 10)])
def test_new_individuals_fill_every_slot_alike_and_repeat_no_sight(sights, filled):
    rows = np.zeros((4000, 10), np.uint16)
    initialise(pool_of(sights), rows, 0, 10, 0.3)
    assert (rows > 0).mean(axis=0) == pytest.approx([filled] * 10, abs=0.03)
    assert all(0 < len(set(row) - {0}) == np.count_nonzero(row) for row in rows.tolist())


def test_mutation_draws_evenly_from_zero_and_the_unvisited():
    pool, drawn = pool_of(5), Counter()
    for _ in range(2000):
        genes = np.array([2, 4], np.uint16)
        take_in_hand(pool, genes)
        mutate(pool, genes)
        drawn.update(set(genes.tolist()) - {2, 4})
    assert drawn == pytest.approx({0: 500, 1: 500, 3: 500, 5: 500}, abs=70)
