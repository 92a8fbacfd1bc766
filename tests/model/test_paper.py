from itertools import permutations, product

import moocore
import numpy as np
import pytest

from dgcc.errors import InputError
from dgcc.model.itinerary import Itinerary
from dgcc.model.paper import PaperModel
from tests.support.contrasts import uneven_instance
from tests.support.instances import make_instance, place


def test_objectives_are_as_printed(tiny):
    plan, omega = Itinerary(((0, 2), (), (4,))), 1 - 3 / 6.8
    assert PaperModel().totals(tiny, plan) == (120, 60 + 26, 22)
    assert PaperModel().objectives(tiny, plan) == pytest.approx((omega * 120, omega * 86, 4750))


def test_the_reference_point_by_hand(tiny):
    # Two sights are worst for time and money: the longest crossing and the two dearest tickets.
    omega = 1 - 2 / 6.8
    expected = np.array([omega * 130, omega * (65 + 12 + 8), 1000 + 2000 + 2500 + 1250 + 5000])
    assert PaperModel().reference_point(tiny) == pytest.approx(1.1 * expected)


def test_the_reference_point_is_positive_where_nothing_costs_anything():
    assert PaperModel().reference_point(make_instance([place("Only")], [[0]])) == (1, 1, 2200)


@pytest.mark.parametrize("seed", range(8))
def test_the_reference_point_lies_beyond_the_true_front(seed):
    instance, model = uneven_instance([4, 3], days=2, seed=seed), PaperModel()
    stays = [
        [stay for count in (1, 2, 3) for stay in permutations(instance.sights(city), count)]
        for city in instance.cities
    ]
    points = np.array([model.objectives(instance, Itinerary(days)) for days in product(*stays)])
    assert (moocore.filter_dominated(points) < model.reference_point(instance)).all()


def test_alpha_must_be_positive():
    with pytest.raises(InputError, match="alpha"):
        PaperModel(alpha=0)
