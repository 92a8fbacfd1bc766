from datetime import UTC, date, datetime
from pathlib import Path

import pytest
from icalendar import Calendar

from tests.support.exports import AWKWARD_NAMES, awkward_bundle, tiny_bundle, tiny_run

MONDAY = "2027-05-31"


def events(path):
    return Calendar.from_ical(Path(path).read_bytes()).events


def test_a_trip_has_its_visits_transfers_and_nights(export):
    tiny_bundle({1: {"opening_hours": "11:00-18:00"}})
    tiny_run(start_date=MONDAY)
    read = events(export("run", "a.ics", "--solution", 1))
    assert [(str(event["summary"]), str(event.start), str(event.duration)) for event in read] == [
        ("Abbey", "2027-05-31 09:10:00", "1:00:00"),
        ("Bridge", "2027-05-31 11:00:00", "1:00:00"),
        ("Night at Hotel Aville", "2027-05-31", "1 day, 0:00:00"),
        ("Castle", "2027-06-01 09:30:00", "1:00:00"),
        ("Night at Hotel Aville", "2027-06-01", "1 day, 0:00:00"),
        ("Travel from Aville to Beton", "2027-06-02 09:00:00", "2:10:00"),
        ("Dome", "2027-06-02 11:10:00", "1:00:00"),
        ("Estuary", "2027-06-02 12:20:00", "1:00:00"),
        ("Night at Hotel Beton", "2027-06-02", "1 day, 0:00:00"),
    ]
    assert all("© Survey contributors" in event["description"] for event in read)


def test_a_time_zone_keeps_the_local_clock_across_a_change_to_summer_time(export):
    tiny_bundle()
    tiny_run(start_date="2027-03-27")
    path = export("run", "a.ics", "--solution", 1, "--timezone", "Europe/Paris")
    starts = {str(event["summary"]): event.start for event in events(path)}
    assert starts["Abbey"] == datetime(2027, 3, 27, 8, 10, tzinfo=UTC)
    assert starts["Castle"] == datetime(2027, 3, 28, 7, 30, tzinfo=UTC)
    assert "BEGIN:VTIMEZONE" in path.read_text("utf-8")


def test_the_paper_model_gets_whole_days_and_no_invented_clock(export):
    tiny_bundle()
    tiny_run("paper")
    read = events(export("run", "a.ics", "--solution", 0, "--start-date", MONDAY))
    assert [(str(event["summary"]), event.start) for event in read] == [
        ("Day 1: Aville", date(2027, 5, 31)),
        ("Day 2: no visits", date(2027, 6, 1)),
        ("Day 3: Beton", date(2027, 6, 2)),
    ]
    assert read[0]["description"].startswith("1. Bridge\n")


def test_no_date_is_made_up(cli):
    tiny_bundle()
    tiny_run()
    code, _, errors = cli("export", "run", "--out", "a.ics")
    assert (code, Path("a.ics").exists()) == (2, False)
    assert "add --start-date" in errors


@pytest.mark.parametrize(
    ("model", "hours", "clash"),
    [
        ("trip", "Tu-Su 09:00-18:00", "is closed on Mon 2027-05-31"),
        ("paper", "Tu-Su 09:00-18:00", "is closed on Mon 2027-05-31"),
        ("trip", "09:00-18:00; Mo 14:00-18:00", "is open only 14:00-18:00 on Mon 2027-05-31"),
    ],
)
def test_a_date_given_afterwards_is_held_against_the_opening_hours(cli, model, hours, clash):
    tiny_bundle({0: {"opening_hours": hours}})
    tiny_run(model)
    command = "export", "run", "--solution", 1, "--out", "a.ics", "--start-date"
    assert f"day 1: Abbey {clash}" in cli(*command, MONDAY)[2]
    assert clash in events("a.ics")[0]["description"]
    assert cli(*command, "2027-06-01")[2] == ""


def test_ids_repeat_for_the_same_plan_and_dates_only(export):
    tiny_bundle()
    tiny_run()

    def ids(solution, start):
        path = export("run", "a.ics", "--solution", solution, "--start-date", start)
        return {event.uid for event in events(path)}

    first = ids(1, MONDAY)
    assert len(first) == 9
    assert first == ids(1, MONDAY)
    assert first.isdisjoint(ids(0, MONDAY) | ids(1, "2027-06-01"))


def test_names_stay_text_and_add_no_event(export):
    awkward_bundle()
    tiny_run(start_date=MONDAY)
    summaries = [str(event["summary"]) for event in events(export("run", "a.ics", "--solution", 1))]
    assert len(summaries) == 9
    assert {*AWKWARD_NAMES[:3], AWKWARD_NAMES[4], "x END:VEVENT BEGIN:VEVENT"} <= set(summaries)
