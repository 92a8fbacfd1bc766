import re
from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pytest
import pyvrp
import vrplib
from pyvrp.stop import MaxIterations

from dgcc.model.trip import TripModel
from dgcc.pipeline.synthetic import synthetic_instance
from tests.support.exports import awkward_bundle, tiny_bundle
from tests.support.instances import make_instance, place


def read_oplib(path):
    """Specifications and sections in the file's order, and the full matrix."""
    entries, section = {}, None
    for line in path.read_text(encoding="ascii").splitlines():
        key, colon, value = (part.strip() for part in line.partition(":"))
        if colon:
            entries.setdefault(key, []).append(value)
        elif key[0].isalpha():
            section = entries[key] = []
        else:
            section += map(int, line.split())
    size = int(entries["DIMENSION"][0])
    weights = np.zeros((size, size), dtype=int)
    weights[np.tril_indices(size)] = entries["EDGE_WEIGHT_SECTION"]
    return entries, np.maximum(weights, weights.T)


def comments(path):
    return " ".join(re.findall(r"^COMMENT : (.*)", path.read_text(), re.MULTILINE))


def solved_days(path):
    data, ids = pyvrp.read(path), vrplib.read_instance(path)["node_id"].tolist()
    best = pyvrp.solve(data, MaxIterations(200), seed=1, display=False).best
    assert best.is_feasible()
    return [
        [ids[data.client(stop.idx).location] for stop in route if stop.is_client()]
        for route in best.routes()
    ]


def lopsided_instance():
    """Fractions of a second everywhere, and no leg as long as its way back."""
    generator = np.random.default_rng(1)
    places = [place(f"Sight {n}", visit_min=generator.uniform(5, 9)) for n in range(4)]
    minutes = generator.uniform(1, 30, (5, 5)) * (1 - np.eye(5))
    return make_instance([*places, place("Hotel", kind="hotel")], minutes)


def test_vrplib_reads_back_value_for_value(export):
    tiny_bundle({1: {"score": 1.234, "visit_min": 0.501, "opening_hours": "10:00-12:00"}})
    read = vrplib.read_instance(export("bundle", "a.vrp", "--city", "aville", "--days", 2))
    assert read["node_id"].tolist() == [3, 0, 1, 2]
    assert read["edge_weight"][0].tolist() == [0, 600, 1200, 1800]
    assert read["prize"].tolist() == [0, 10_000, 1234, 4000]
    assert read["service_time"].tolist() == [0, 3600, 31, 3600]
    assert read["time_window"][:3].tolist() == [[0, 36_000], [0, 32_400], [3600, 10_769]]
    assert read["node_coord"][1].tolist() == [5.05, 45.0]
    assert (read["vehicles"], read["vehicles_max_duration"], read["capacity"]) == (2, 36_000, 2)


def test_vrplib_keeps_direction_and_rounds_up(export):
    instance = tiny_bundle(instance=lopsided_instance())
    data = pyvrp.read(export("bundle", "a.vrp"))
    order = [4, 0, 1, 2, 3]
    excess = data.duration_matrix(0) - 60 * instance.time_min[np.ix_(order, order)]
    assert ((excess >= 0) & (excess < 1)).all()


@pytest.mark.parametrize(
    ("flags", "sights"),
    [
        (("--city", "Aville"), {0, 1}),
        (("--city", "Aville", "--time-budget", 159.99), {0}),
        (("--city", "Aville", "--days", 2), {0, 1, 2}),
        ((), {0, 1, 2, 4, 5}),
    ],
)
def test_pyvrp_finds_the_best_sights_and_none_is_forced(export, flags, sights):
    tiny_bundle()
    path = export("bundle", "a.vrp", *flags)
    assert not any(client.required for client in pyvrp.read(path).clients())
    assert {sight for day in solved_days(path) for sight in day} == sights


def test_pyvrps_days_keep_the_trip_models_rules(export):
    instance = tiny_bundle(instance=synthetic_instance(1, 40, 3, 1))
    path = export("bundle", "a.vrp", "--days", 3, "--time-budget", 400)
    hotel, days = int(vrplib.read_instance(path)["node_id"][0]), solved_days(path)
    assert len(days) == 3
    for day in days:
        assert 2 <= len(day) <= instance.max_pois_per_day
        assert TripModel(day_minutes=400).timetable(instance, 0, hotel, day, hotel)


def test_a_sight_that_never_fits_is_left_out_and_named(export):
    tiny_bundle({1: {"opening_hours": "21:00-23:00"}})
    path = export("bundle", "a.vrp", "--city", "Aville")
    assert vrplib.read_instance(path)["node_id"].tolist() == [3, 0, 2]
    assert "fits no window (node_id 1)" in comments(path)


@pytest.mark.parametrize("out", ["a.vrp", "a.oplib"])
def test_names_cannot_end_the_file_or_start_a_section(export, out):
    tiny_bundle(instance=replace(awkward_bundle(), name="EOF 北京 _SECTION " + "é" * 300))
    text = export("bundle", out).read_text(encoding="ascii")
    assert "Chez GeofFREY" in comments(Path(out))
    assert [text.count(word) for word in ("EOF", "DEPOT_SECTION", "DIMENSION")] == [1, 1, 1]
    assert max(map(len, text.splitlines())) <= 110
    if out == "a.vrp":
        assert pyvrp.read(out).num_clients == 5


def test_oplib_reads_back_value_for_value(export):
    tiny_bundle()
    entries, weights = read_oplib(export("bundle", "a.oplib", "--city", "Beton"))
    assert entries["COST_LIMIT"] == ["36000"]
    assert entries["COMMENT"][-1] == "NODE_IDS 6 4 5"
    assert entries["NODE_SCORE_SECTION"] == [1, 0, 2, 8000, 3, 2000]
    assert (weights / 60).tolist() == [[0, 50, 40], [50, 0, 70], [40, 70, 0]]


def test_no_oplib_tour_is_shorter_than_in_the_bundle(export):
    instance = tiny_bundle(instance=lopsided_instance())
    _, weights = read_oplib(export("bundle", "a.oplib"))
    ids = np.array([4, 0, 1, 2, 3])
    for size in range(1, 5):
        for order in permutations(range(1, 5), size):
            legs = list(pairwise((0, *order, 0)))
            minutes = sum(
                instance.time_min[ids[a], ids[b]] + instance.visit_min[ids[b]] for a, b in legs
            )
            assert sum(weights[leg] for leg in legs) >= 60 * minutes


@pytest.mark.realdata
def test_oplib_is_laid_out_as_the_librarys_own_files(export, real_data):
    theirs, their_weights = read_oplib(real_data / "oplib" / "gr48-gen2-50.oplib")
    assert their_weights[1, 0] == 593
    tiny_bundle()
    ours, _ = read_oplib(export("bundle", "a.oplib"))
    assert [key for key in ours if key != "COMMENT"] == [key for key in theirs if key != "COMMENT"]
    for key in ("TYPE", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "DEPOT_SECTION"):
        assert ours[key] == theirs[key]
