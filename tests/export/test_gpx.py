import geopandas
import gpxpy

from tests.support.exports import AWKWARD_NAMES, awkward_bundle, tiny_bundle, tiny_run


def test_each_day_is_a_route_from_hotel_to_hotel(export):
    instance = tiny_bundle({0: {"imputed": ("price",)}})
    tiny_run(start_date="2027-05-31")
    path = export("run", "a.gpx", "--pick", "best-score")
    points = geopandas.read_file(path, layer="route_points")
    assert points.groupby("route_fid").dgcc_node_id.agg(list).tolist() == [
        [3, 0, 1, 3],
        [3, 2, 3],
        [3, 4, 5, 6],
    ]
    assert points.geometry.x.tolist() == instance.lon[points.dgcc_node_id].tolist()
    first = gpxpy.parse(path.read_text("utf-8")).routes[0]
    assert first.name == "Day 1: Aville, 2027-05-31"
    assert "(estimated)" in first.points[1].description
    assert "Imputed, not observed: price." in first.points[1].description


def test_a_day_with_no_stop_has_no_route(export):
    tiny_bundle()
    tiny_run("paper")
    routes = gpxpy.parse(export("run", "a.gpx", "--solution", 0).read_text("utf-8")).routes
    assert [(route.number, [point.name for point in route.points]) for route in routes] == [
        (1, ["Bridge"]),
        (3, ["Bridge", "Estuary"]),
    ]


def test_names_stay_text_and_only_web_pages_are_linked(export):
    urls = "javascript:alert(1)", "https://example.org/?a=1&b=2"
    tiny_bundle({0: {"source_url": urls[0]}, 1: {"source_url": urls[1]}}, instance=awkward_bundle())
    tiny_run()
    points = gpxpy.parse(export("run", "a.gpx", "--solution", 1).read_text("utf-8")).waypoints
    names = {point.name for point in points}
    assert {*AWKWARD_NAMES[:3], AWKWARD_NAMES[4], "@SUM(A1)"} <= {name.strip() for name in names}
    assert [point.link for point in points[:2]] == [None, urls[1]]
