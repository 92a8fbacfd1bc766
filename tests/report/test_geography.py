import re

import numpy as np
import pytest
import shapely

from dgcc.report.geography import backdrop, project


def at(*positions):
    return project(*np.array(positions, dtype=float).T)


def land_of(points):
    rings = [re.findall(r"(-?[\d.]+),(-?[\d.]+)", r) for r in backdrop(points)["land"].split("Z")]
    return [shapely.Polygon(np.array(ring, dtype=float)) for ring in rings if ring]


def test_mercator_is_square_and_north_is_up():
    points = at((0, 10), (85.0511, 10), (-90, 10))
    assert points == pytest.approx(np.array([[10, 0], [10, -180], [10, 180]]), abs=1e-3)


def test_places_either_side_of_the_antimeridian_stay_together():
    assert at((-18, 178.4), (-21, -175.2))[:, 0] == pytest.approx([178.4, 184.8])
    assert at((51, -0.1), (48, 2.3))[:, 0] == pytest.approx([-0.1, 2.3])


@pytest.mark.parametrize(
    ("ashore", "afloat"),
    [
        ((48.86, 2.35), (45.5, -4)),  # Paris, the Bay of Biscay
        ((32.06, 118.8), (33, 124)),  # Nanjing, the Yellow Sea
        ((67, -177), (60, 179)),  # Chukotka, whose outline crosses the antimeridian; the Bering Sea
    ],
)
def test_the_outlines_put_land_and_sea_where_they_are(ashore, afloat):
    points = at(ashore, afloat)
    land = land_of(points)
    assert [shapely.contains_xy(land, *point).any() for point in points] == [True, False]


def test_outlines_are_cut_to_the_window():
    points = at((48.86, 2.35))
    _, *edges = backdrop(points)["window"]  # its western edge lies in the Atlantic
    assert shapely.total_bounds(land_of(points))[1:] == pytest.approx(edges, abs=0.01)
