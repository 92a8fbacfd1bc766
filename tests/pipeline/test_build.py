from pathlib import Path

import pytest

import dgcc
from tests.support.places_files import write_places

FAR_OUT = "Wuxi,Lakeside Pagoda,31.45,120.49,8"


@pytest.fixture
def build(cli):
    def call(sights, *flags, extra=()):
        places = write_places("places.csv", sights, extra)
        return cli("build", "--cities", ",".join(sights), "--places", places, "--out", "b", *flags)

    return call


def test_cities_go_along_the_shortest_path_however_they_are_listed(build):
    assert build({"Nice": 3, "Paris": 3, "Lyon": 3})[0] == 0
    first = dgcc.load("b")
    assert (first.cities, first.days) == (("Nice", "Lyon", "Paris"), 9)
    build({"Lyon": 3, "Paris": 3, "Nice": 3})
    assert dgcc.load("b").content_hash == first.content_hash
    build({"Lyon": 3, "Paris": 3, "Nice": 3}, "--keep-order")
    assert dgcc.load("b").cities == ("Lyon", "Paris", "Nice")


def test_the_best_sights_are_kept_and_a_missing_hotel_is_marked(build):
    build({"Lyon": 6}, "--pois", 2)
    *sights, hotel = dgcc.load("b").places
    assert [one.name for one in sights] == ["Abbey", "Bridge"]
    assert (hotel.kind, "lat" in hotel.imputed) == ("hotel", True)


def test_the_sample_is_announced_first_and_named(cli):
    code, out, _ = cli("build", "--cities", "münchen,KÖLN", "--days", 4)
    assert code == 0
    assert "model-compiled" in out.splitlines()[0]
    assert "DGCC_CONTACT" in out.splitlines()[0]
    assert "estimate" in out.splitlines()[1]
    assert dgcc.load("instances/munich-cologne-4d-sample").manifest["origin"] == "sample"


@pytest.mark.parametrize(
    ("sights", "flags", "message"),
    [
        ({"Lyon": 3, "Nice": 3}, ["--days", 1], "1 day cannot cover 2 cities"),
        ({"Lyon": 3, "Nice": 0}, [], "no sights in Nice"),
        ({"Lyon": 3}, ["--pois", 0], "pois must be between 1"),
        ({"Lyon": 3}, ["--days", "soon"], "soon"),
        ({"Lyon": 3}, ["--currency", "euros"], "ISO code"),
    ],
)
def test_bad_input_leaves_the_earlier_bundle(build, sights, flags, message):
    build({"Paris": 2})
    code, _, err = build(sights, *flags)
    assert code == 2
    assert message in err
    assert dgcc.load("b").cities == ("Paris",)


@pytest.mark.parametrize("sights", [{"Lyon": 1}, {"Lyon": 2, "Nice": 1}])
def test_one_city_and_too_few_sights_end_well(build, cli, sights):
    assert build(sights, "--days", 4)[0] == 0
    assert cli("solve", "b", "--evaluations", 2000, "--out", "run")[0] == 0
    assert cli("check", "b", "run")[0] == 0


def test_a_violation_is_reported_and_written_by_default(build):
    code, out, _ = build({"Wuxi": 4, "Suzhou": 4}, extra=[FAR_OUT])
    assert code == 0
    assert "The inequality fails for time" in out
    assert not dgcc.load("b").manifest["theorem1"]["holds"]


def test_reject_writes_nothing(build):
    code, _, err = build({"Wuxi": 4, "Suzhou": 4}, "--on-violation", "reject", extra=[FAR_OUT])
    assert (code, Path("b").exists()) == (1, False)
    assert "fails for time_min" in err


def test_prune_lists_what_it_drops(build):
    code, _, err = build({"Wuxi": 3, "Suzhou": 3}, "--on-violation", "prune", extra=[FAR_OUT])
    manifest = dgcc.load("b").manifest
    assert (code, manifest["theorem1"]["holds"], manifest["counts"]["sights"]) == (0, True, 6)
    assert manifest["quality"]["pruning"] == {
        "dropped": [{"city": "Wuxi", "name": "Lakeside Pagoda"}],
        "proved_fewest": True,
    }
    assert "Lakeside Pagoda (Wuxi)" in err


def test_prune_says_when_it_cannot(build):
    flags = ("--on-violation", "prune", "--prune-share", 0.1)
    code, _, err = build({"Wuxi": 3, "Suzhou": 3}, *flags, extra=[FAR_OUT])
    assert (code, Path("b").exists()) == (1, False)
    assert "pruning cannot mend that while dropping at most 10%" in err


def test_a_refresh_that_loses_most_of_a_city_does_not_replace_the_bundle(build):
    build({"Lyon": 8, "Nice": 4})
    code, _, err = build({"Lyon": 3, "Nice": 4})
    assert (code, len(dgcc.load("b").sights())) == (1, 12)
    assert "Lyon now has 3 usable sights, against 8 before" in err
    assert build({"Lyon": 8, "Nice": 4}, "--pois", 1)[0] == 0
    assert build({"Lyon": 3, "Nice": 4}, "--allow-shrink")[0] == 0
    assert len(dgcc.load("b").sights()) == 7
