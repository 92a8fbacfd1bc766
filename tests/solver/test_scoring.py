import numpy as np
import pytest

from dgcc.solver.dgcc import Dgcc
from dgcc.solver.population import empty_population
from dgcc.solver.scoring import evaluate_rows, new_scorer, objectives_of, summarise
from tests.support.contrasts import uneven_instance
from tests.support.evolution import open_search, shares


def test_kernels_score_as_the_model_does():
    instance = uneven_instance()
    search, sights = open_search(Dgcc(), instance), instance.sights()
    scorer = new_scorer(instance, sights, search.capacity, search.scale)
    rng = np.random.default_rng(0)
    population = empty_population(50, 15)
    for genes in population.genes:
        count = rng.integers(1, 16)
        genes[rng.permutation(15)[:count]] = rng.permutation(len(sights))[:count] + 1
    paths = [genes[genes > 0] for genes in population.genes]
    expected = np.array([shares(instance, sights[path - 1]) for path in paths])

    evaluate_rows(scorer, population, 0, 50)
    totals, ends = np.zeros((50, 4)), np.zeros((50, 2), np.int64)
    summarise(scorer, population.genes, totals, ends)

    assert pytest.approx(expected, rel=1e-6) == population.objectives.T
    assert objectives_of(totals, search.capacity, search.scale) == pytest.approx(expected)
    assert ends.tolist() == [[path[0], path[-1]] for path in paths]
