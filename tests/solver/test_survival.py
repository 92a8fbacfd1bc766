import numpy as np
import pytest

from dgcc.solver.survival import new_workspace, select_survivors
from tests.support.evolution import crowding, fronts, population_of, survivors


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 7, 8, 9, 12, 13, 31, 64, 200])
@pytest.mark.parametrize("levels", [1, 3, 10**6], ids=["copies", "ties", "distinct"])
def test_selection_matches_the_oracle(count, levels):
    rng = np.random.default_rng(count)
    work = new_workspace(count)
    for size in {1, (count + 1) // 2, count}:
        points = rng.integers(levels, size=(count, 3)).astype(np.float32)
        population = population_of(points)
        select_survivors(work, population, count, size)

        kept, expected = population.genes[:size, 0].tolist(), fronts(points)
        assert sorted(kept) == survivors(points, size)
        assert population.objectives.T[:size].tolist() == points[kept].tolist()
        for row, index in enumerate(kept):
            front = expected[population.front[row]]
            assert population.crowding[row] == pytest.approx(crowding(points, front)[index])
