import numpy as np
import pytest

from dgcc.errors import InputError
from dgcc.results.naming import find_city_in, find_sights
from tests.support.instances import make_instance, place

NAMES = ["Musée du Louvre", "Park", "Park of Roses", "Cathedral, old", "南京博物院", "Old Mill"]
MUNICH = make_instance(
    [*(place(name, "Munich") for name in NAMES), place("Inn", "Munich", "hotel")], np.zeros((7, 7))
)


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        (["MUSEE DU LOUVRE"], (0,)),
        (["louvre", "0"], (0,)),
        (["park"], (1,)),
        (["Cathedral, old"], (3,)),
        (["5, roses"], (2, 5)),
        (["博物院"], (4,)),
    ],
)
def test_sights_by_name_or_id(wanted, expected):
    assert find_sights(MUNICH, wanted) == expected


@pytest.mark.parametrize(
    ("wanted", "message"),
    [
        ("old", r"fits 2 sights; give a node id: 3 \(Cathedral, old, Munich\), 5"),
        ("Old Mil", "did you mean Old Mill"),
        ("6", "node 6 is the hotel Inn"),
        ("7", "has nodes 0 to 6, not 7"),
        ("", "has no sight ''"),
    ],
)
def test_names_that_fit_no_one_sight(wanted, message):
    with pytest.raises(InputError, match=message):
        find_sights(MUNICH, [wanted])


def test_a_city_goes_by_its_aliases():
    assert find_city_in(MUNICH, "münchen") == "Munich"
    with pytest.raises(InputError, match="no city 'Berlin', only Munich"):
        find_city_in(MUNICH, "Berlin")
