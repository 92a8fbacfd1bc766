import json
import shutil
from pathlib import Path

import geopandas
import pyarrow.parquet as pq
import pytest

import dgcc

SIGHTS = """city,name,kind,lat,lon,visitors,price,currency,source
Lyon,Musée Morel,poi,45.767,4.8336,90000,12.5,EUR,ctrip
Lyon,Musée Morel,poi,45.7671,4.8336,,,,osm
Lyon,Old Mill,poi,45.75,4.82,,,,my survey
"""


@pytest.fixture(autouse=True)
def _sights(_work_in_a_scratch_folder):
    Path("sights.csv").write_text(SIGHTS, encoding="utf-8")


def test_collect_writes_geoparquet_and_counts(cli):
    code, out, _ = cli(
        "collect", "--cities", "Lyon", "--places", "sights.csv", "--out", "a.parquet"
    )
    frame = geopandas.read_parquet("a.parquet")
    assert code == 0
    assert list(frame["name"]) == ["Musée Morel", "Old Mill"]
    assert list(frame.geometry.y) == list(frame.lat)
    assert "Lyon 3 1 0 2 0 50% 50% 0% 0%" in " ".join(out.split())
    assert "not redistributable" in out


@pytest.mark.parametrize("source", [("--places", "sights.csv", "--licence", "CC0"), ()])
def test_its_output_reads_back_unchanged(cli, source):
    flags = ("collect", "--cities", "Lyon", "--currency", "USD", "--out")
    assert cli(*flags, "a.parquet", *source)[0] == 0
    assert cli(*flags, "b.parquet", "--places", "a.parquet")[0] == 0
    assert pq.read_table("b.parquet").equals(pq.read_table("a.parquet"), check_metadata=True)


@pytest.mark.parametrize("source", [("--places", "sights.csv"), ()])
@pytest.mark.parametrize("again", ["first", "first/nodes.parquet"])
def test_a_bundle_as_input_keeps_its_marks_and_terms(cli, source, again):
    flags = ("build", "--cities", "Lyon", "--currency", "GBP", "--out")
    assert cli(*flags, "first", *source)[0] == 0
    assert cli(*flags, "second", "--places", again, "--licence", "CC0")[0] == 0
    first, second = dgcc.load("first"), dgcc.load("second")
    assert second.places == first.places
    for entry in ("origin", "redistributable", "sources"):
        assert second.manifest[entry] == first.manifest[entry]


def test_nodes_parted_from_their_manifest_are_not_set_free(cli):
    cli("build", "--cities", "Lyon", "--places", "sights.csv", "--out", "first")
    shutil.copy("first/nodes.parquet", "loose.parquet")
    cli("collect", "--cities", "Lyon", "--places", "loose.parquet", "--licence", "CC0")
    sources = json.loads(pq.read_schema("places.parquet").metadata[b"dgcc"])["sources"]
    assert [one["name"] for one in sources if not one["redistributable"]] == ["ctrip"]


def test_a_file_of_a_newer_format_is_refused(cli):
    cli("collect", "--cities", "Lyon")
    table = pq.read_table("places.parquet")
    pq.write_table(table.replace_schema_metadata({"dgcc": '{"format_version": 2}'}), "new.parquet")
    code, _, error = cli("collect", "--cities", "Lyon", "--places", "new.parquet")
    assert (code, "upgrade dgcc" in error) == (2, True)


def test_a_failed_city_leaves_the_earlier_file_alone(cli):
    Path("a.parquet").write_text("earlier")
    code, _, error = cli(
        "collect", "--cities", "Lyon,Nice", "--places", "sights.csv", "--out", "a.parquet"
    )
    assert (code, Path("a.parquet").read_text()) == (2, "earlier")
    assert "no sights in Nice" in error


@pytest.mark.parametrize(
    ("out", "message"), [("sights.csv", "ends in .parquet"), ("a.parquet", "overwrite")]
)
def test_the_input_is_never_overwritten(cli, out, message):
    code, _, error = cli("collect", "--cities", "Lyon", "--places", out, "--out", out)
    assert (code, message in error) == (2, True)
