"""The map: its proportions, its witnesses, moving it, and its optional tiles."""

import math
import re

import numpy as np
import pytest

from dgcc.report.tiles import Tiles
from tests.support.instances import make_instance, place

KM = 1 / 111.195
MAP = "#theorem-map"


@pytest.fixture
def north():
    """Oslo's sights lie 2 km east and 2 km north of its first; at 60° a degree east is half."""
    places = [
        place("Corner", "Oslo", lat=60, lon=10.7, source_url="https://example.org/corner"),
        place("East", "Oslo", lat=60, lon=10.7 + 4 * KM),
        place("North", "Oslo", lat=60 + 2 * KM, lon=10.7),
        place("Wharf", "Bergen", lat=60.4, lon=5.3),
    ]
    minutes = np.array([[0, 5, 5, 400], [5, 0, 9, 410], [5, 8, 0, 420], [400, 410, 420, 0]])
    fares = np.array([[0, 30, 5, 70], [5, 0, 5, 60], [5, 5, 0, 70], [70, 70, 70, 0]])
    return make_instance(places, minutes, fares)


def coordinates(visit, selector, *names):
    visit.settle()
    nodes = visit.page.locator(f"{MAP} {selector}").all()
    return np.array([[float(node.get_attribute(name)) for name in names] for node in nodes])


def dots(visit):
    return coordinates(visit, "circle.place", "cx", "cy")


def open_oslo(open_report, north, **options):
    visit = open_report(north, **options)
    visit.page.select_option(f"{MAP} select", label="Oslo")
    visit.page.locator(MAP).scroll_into_view_if_needed()
    box = visit.page.locator(MAP).bounding_box()
    return visit, np.array([box["x"], box["y"]])


def test_proportions_and_the_scale_bar_are_true(open_report, north):
    visit, _ = open_oslo(open_report, north)
    corner, east, top = dots(visit)
    assert east[0] - corner[0] == pytest.approx(corner[1] - top[1], rel=0.01)
    bar = visit.page.locator(f"{MAP} .scale")
    metres = int(bar.inner_text().removesuffix(" m"))
    assert bar.bounding_box()["width"] / metres == pytest.approx((east - corner)[0] / 2000, 0.02)
    assert not visit.page.is_visible(f"{MAP} .land")


def test_witnesses_join_their_places_at_both_scales(open_report, north):
    visit = open_report(north)
    ends = ("x1", "y1", "x2", "y2")
    cities = coordinates(visit, "circle.city", "cx", "cy")
    assert coordinates(visit, "line.between", *ends).reshape(2, 2) == pytest.approx(cities)
    assert visit.page.is_visible(f"{MAP} .land")
    assert visit.page.locator("#insets line").count() == 1

    visit.page.click("text=Heaviest in Oslo >> visible=true")
    assert coordinates(visit, "line.within", *ends).reshape(2, 2) == pytest.approx(dots(visit)[1:])
    visit.page.click("button[data-weight=cost]")
    assert coordinates(visit, "line.within", *ends).reshape(2, 2) == pytest.approx(dots(visit)[:2])
    assert "Corner → East" in visit.page.inner_text("#theorem table:visible")


def test_the_map_follows_the_mouse_and_the_keys(open_report, north):
    visit, origin = open_oslo(open_report, north)
    page, start = visit.page, dots(visit)
    page.mouse.click(*(origin + start[0]))
    assert page.get_attribute(f"{MAP} .tip a", "href") == "https://example.org/corner"
    page.keyboard.press("Escape")
    page.mouse.down()
    page.mouse.move(*(origin + start[0] + (30, -20)), steps=2)
    page.mouse.up()
    assert dots(visit) == pytest.approx(start + np.array([30, -20]), abs=0.1)
    page.keyboard.press("ArrowRight")
    assert dots(visit) == pytest.approx(start + np.array([-30, -20]), abs=0.1)
    page.keyboard.press("-")
    assert np.ptp(dots(visit), axis=0) == pytest.approx(np.ptp(start, axis=0) / 2)


def test_two_fingers_zoom(open_report, north):
    visit, origin = open_oslo(open_report, north, width=390, is_mobile=True, has_touch=True)
    start = dots(visit)
    session = visit.page.context.new_cdp_session(visit.page)
    for kind, gap in (("touchStart", 80), ("touchMove", 60), ("touchMove", 40)):
        fingers = [{"x": origin[0] + 180, "y": origin[1] + 200 + side * gap} for side in (-1, 1)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        visit.settle()
    assert np.ptp(dots(visit), axis=0) == pytest.approx(np.ptp(start, axis=0) / 2, rel=0.02)


def test_tiles_are_fetched_only_while_on_and_lie_under_the_right_places(open_report, north):
    visit, _ = open_oslo(open_report, north)
    page, corner = visit.page, dots(visit)[0]
    assert visit.requests == []
    assert not page.is_visible(f"{MAP} .tile-credit")

    with page.expect_response(re.compile("png")):
        page.check(f"{MAP} input")
    assert page.inner_text(f"{MAP} .tile-credit").strip() == "© OpenStreetMap contributors"
    zoom = int(visit.requests[0].split("/")[3])
    column = (10.7 + 180) / 360 * 2**zoom
    row = (1 - math.log(math.tan(math.radians(45 + 60 / 2))) / math.pi) / 2 * 2**zoom
    address = f"https://tile.openstreetmap.org/{zoom}/{int(column)}/{int(row)}.png"
    [[x, y, side]] = coordinates(visit, f"image[href='{address}']", "x", "y", "width")
    assert (x + column % 1 * side, y + row % 1 * side) == pytest.approx(corner, abs=1)

    page.uncheck(f"{MAP} input")
    page.click(f"{MAP} .zoom-out")
    page.wait_for_timeout(400)
    assert {request.split("/")[3] for request in visit.requests} == {str(zoom)}
    assert page.locator(f"{MAP} image").count() == 0


def test_tiles_that_fail_say_so_and_leave_the_map(open_report, north):
    tiles = Tiles("https://tiles.example.org/{z}/{y}/{x}", "<b>Ours</b>")
    visit, _ = open_oslo(open_report, north, tiles=tiles)
    visit.online = False
    visit.page.check(f"{MAP} input")
    visit.page.wait_for_selector(f"{MAP} >> text=could not be loaded")
    assert visit.requests[0].startswith("https://tiles.example.org/")
    assert visit.page.inner_text(f"{MAP} .tile-credit").strip() == "<b>Ours</b>"
    assert len(dots(visit)) == 3


def test_one_sight_and_no_hotel_make_a_report(open_report):
    visit = open_report(make_instance([place("Only")], [[0]]))
    assert len(dots(visit)) == 1
    assert "(one city)" in visit.page.inner_text("#theorem")
