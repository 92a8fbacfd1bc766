import numpy as np
import pytest

from dgcc.solver.components import Cooperation, equal_days, highest_contribution
from dgcc.solver.dgcc import Dgcc
from tests.support.contrasts import Town, towns_instance, uneven_instance
from tests.support.evolution import open_search, shares


def test_days_left_over_go_to_the_richest_cities():
    towns = [Town((3, 3)), Town((9, 9)), Town((2, 2, 2, 2))]
    assert [equal_days(towns_instance(towns, days)) for days in (6, 7, 8)] == [
        [2, 2, 2],
        [2, 3, 2],
        [2, 3, 3],
    ]


def test_the_highest_contribution_is_the_largest_box_inside_the_reference_point():
    points = np.float32([[0.9, 0, 0], [0.5, 0.5, 0], [9, 9, 0]])
    assert highest_contribution(points.T) == (1, 0.25)


def test_members_are_scored_as_part_of_the_best_trip():
    instance = uneven_instance()
    trip = Cooperation(open_search(Dgcc(population=12), instance))
    trip.start()

    def score(segments):
        nodes = [one.nodes[genes] for one, genes in zip(trip.components, segments, strict=True)]
        return shares(instance, [node - 1 for node in np.concatenate(nodes) if node])

    for index in [0, 1, 2, 1, 0, 2]:
        before = [component.segment for component in trip.components]
        trip.optimise(index, 60, 0.3)
        component = trip.components[index]
        expected = np.array(
            [score([*before[:index], genes, *before[index + 1 :]]) for genes in component.members]
        )
        assert component.population.objectives.T[:12] == pytest.approx(expected, rel=1e-6)
        best = max(np.prod(1 - point) for point in [*expected, score(before)])
        assert np.prod(1 - score([one.segment for one in trip.components])) == pytest.approx(best)


def test_a_turn_costs_what_it_was_given():
    search = open_search(Dgcc(population=12), uneven_instance())
    trip = Cooperation(search)
    trip.start()
    trip.optimise(1, 77, 0.3)
    assert search.evaluations == 12 + 77
