import json
from collections import Counter
from dataclasses import replace

import pytest

from dgcc.catalog.paper import CITIES
from dgcc.sources.overpass import parse_elements
from dgcc.web.reply import Blocked
from tests.support.loopback import Reply
from tests.support.pages import element, overpass_error

MUSEUM = element("node", 1, 45.76, 4.83, name="Museum", tourism="museum")


def test_nodes_ways_and_relations_within_the_city_are_listed(sites, harvest):
    sites.overpass.elements = [
        MUSEUM,
        element("way", 2, 45.77, 4.84, name="Inn", tourism="hotel"),
        element("relation", 3, 45.78, 4.85, name="Statue", tourism="artwork", wikipedia="fr:S"),
        element("node", 4, 45.76, 4.83, name="Mural", tourism="artwork"),
        element("node", 5, 46.2, 4.83, name="Castle", historic="castle"),
    ]
    found = harvest("osm", "Lyon")
    positions = [(listing.name, listing.lat) for listing in found.listings]
    assert positions == [("Museum", 45.76), ("Inn", 45.77), ("Statue", 45.78)]
    assert (found.skipped, found.credits[0].licence) == ([], "ODbL 1.0")

    polygon = "POLYGON ((4.7 45.7, 5 45.7, 4.83 46.3, 4.7 45.7))"
    assert len(harvest("osm", replace(CITIES["Lyon"], boundary_wkt=polygon)).listings) == 4


@pytest.mark.parametrize(
    "fault",
    [
        Reply({"elements": [], "remark": "runtime error: Query timed out after 2 seconds."}),
        Reply({"elements": [MUSEUM, MUSEUM], "remark": "runtime error: Query timed out."}),
        Reply(overpass_error("runtime error: The server is probably too busy")),
        Reply(overpass_error("runtime error: rate_limited"), 429),
        Reply({"version": 0.6}),
    ],
)
def test_a_failure_is_retried_whatever_its_status(sites, harvest, fault):
    sites.overpass.elements, sites.overpass.faults = [MUSEUM], [fault]
    assert len(harvest("osm", "Lyon").listings) == 1
    assert len(sites.overpass.requests) == 2


def test_a_refusal_stops_all_further_queries(sites, harvest):
    sites.overpass.elements, sites.overpass.faults = [MUSEUM], [None, Reply("", 406)]
    found = harvest("osm", "Lyon", "Nice", "Paris")
    assert [type(error) for error in found.failures.values()] == [Blocked, Blocked]
    assert (len(found.listings), len(sites.overpass.requests)) == (1, 2)


@pytest.mark.parametrize("path", ["/api", "/api/interpreter"])
def test_a_mirrors_address_may_include_the_path(sites, harvest, monkeypatch, path):
    monkeypatch.setenv("DGCC_OVERPASS_URL", sites.overpass.url + path)
    assert harvest("osm", "Lyon").failures == {}


@pytest.mark.realdata
def test_real_failures(sites, harvest, real_data):
    def saved(name):
        return Reply((real_data / "overpass" / name).read_bytes(), int(name[:3]))

    passing = ["200_remark_timeout.json", "429_rate_limited.html", "504_too_busy.html"]
    lasting = ["200_remark_out_of_memory.json", "400_bad_request.html"]
    sites.overpass.faults = [saved(name) for name in passing + lasting]
    failures = harvest("osm", "Lyon", "Nice").failures
    assert ".osm.pbf" in str(failures["Lyon"])
    assert "parse error" in str(failures["Nice"])


@pytest.mark.realdata
def test_real_replies(real_data):
    def listings(name):
        reply = json.loads((real_data / f"overpass/{name}.json").read_bytes())
        return parse_elements(reply["elements"]).listings

    assert Counter(one.category for one in listings("takayama_2026-08")) == {
        "museum": 5,
        "hotel": 2,
    }
    (hall,) = listings("way_out_center_hamburg_2024")
    assert (hall.wikidata_id, round(hall.lat, 2), round(hall.lon, 2)) == ("Q673223", 53.54, 9.98)
    assert listings("way_no_center_hamburg_2024")[0].lat is None
