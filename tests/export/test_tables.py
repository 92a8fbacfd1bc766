import csv
import json

import numpy as np
import pandas as pd
import pytest

from dgcc.model.instance import Method, Mode
from dgcc.pipeline.synthetic import synthetic_instance
from tests.support.exports import AWKWARD_NAMES, awkward_bundle, tiny_bundle

MATRICES = ("time_min", "cost", "distance_km")


@pytest.fixture(params=["whole", "one city"])
def part(request):
    """An instance, the flags that export a part of it, and that part's node ids."""
    instance = tiny_bundle(instance=synthetic_instance(2, 6, 2, 1))
    if request.param == "whole":
        return instance, (), np.arange(len(instance.places))
    return instance, ("--city", instance.cities[1]), np.flatnonzero(instance.city_index == 1)


def assert_same_legs(instance, nodes, read):
    cells = np.ix_(nodes, nodes)
    for name in MATRICES:
        assert np.array_equal(read[name], getattr(instance, name)[cells])
    for name, kind in (("mode", Mode), ("method", Method)):
        labels = np.array(read[f"{name}_names"])[np.array(read[name])]
        assert labels.ravel().tolist() == [
            kind(code).name.lower() for code in getattr(instance, name)[cells].ravel()
        ]


def test_npz_is_exact_and_needs_no_pickle(export, part):
    instance, flags, nodes = part
    with np.load(export("bundle", "arrays", "--format", "npz", *flags)) as file:
        read = dict(file)
    assert_same_legs(instance, nodes, read)
    assert np.array_equal(read["node_id"], nodes)
    assert np.array_equal(read["score"], instance.score[nodes])
    assert read["imputed"][0].split(";") == list(instance.places[nodes[0]].imputed)
    assert json.loads(str(read["about"]))["content_hash"] == instance.content_hash


def test_json_is_exact(export, part):
    instance, flags, nodes = part
    read = json.loads(export("bundle", "a.json", *flags).read_text())
    assert_same_legs(instance, nodes, read)
    assert [(node["node_id"], node["lat"], tuple(node["imputed"])) for node in read["nodes"]] == [
        (node, instance.lat[node], instance.places[node].imputed) for node in nodes
    ]


def test_csv_holds_the_parquet_tables(export, part):
    _, flags, nodes = part
    folder = export("bundle", "tables", "--format", "csv", *flags)
    edges = pd.read_parquet("bundle/edges.parquet")
    edges = edges[edges.origin.isin(nodes) & edges.destination.isin(nodes)]
    read = pd.read_csv(folder / "edges.csv", engine="pyarrow")
    assert read.to_dict("list") == edges.to_dict("list")
    columns = ["node_id", "city", "kind", "name", "lat", "lon", "score", "price", "visit_min"]
    read = pd.read_csv(folder / "nodes.csv", engine="pyarrow")
    places = pd.read_parquet("bundle/nodes.parquet").iloc[nodes]
    assert read[columns].to_dict("list") == places[columns].to_dict("list")


def test_names_come_back_from_npz_and_json_as_they_were(export):
    awkward_bundle()
    with np.load(export("bundle", "a.npz")) as file:
        assert tuple(file["name"]) == AWKWARD_NAMES
    text = export("bundle", "a.json").read_text()
    assert tuple(node["name"] for node in json.loads(text)["nodes"]) == AWKWARD_NAMES
    assert "<" not in text


def test_no_csv_cell_is_a_formula_and_negative_numbers_stay_numbers(export):
    tiny_bundle({0: {"lon": -1.5, "category": " +cmd"}}, instance=awkward_bundle())
    folder = export("bundle", "tables", "--format", "csv")
    with (folder / "nodes.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["name"] for row in rows] == [
        f"'{name}" if name[0] in "=@" else name for name in AWKWARD_NAMES
    ]
    assert (rows[0]["lon"], rows[0]["category"]) == ("-1.5", "' +cmd")
