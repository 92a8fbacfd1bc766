import json
from dataclasses import replace
from pathlib import Path

import pytest

from dgcc.pipeline.solve import solve_bundle
from tests.support.runs import PAPER, TRIP, edit_record, tiny_bundle, tiny_run

# Each trip spends day 1 at these sights of Aville and then sees the Dome.
FIRST_DAYS = {"same": [0], "worse": [2], "other": [1], "twice": [0, 0]}


def write_trips(*labels):
    rows = [
        f"{label},{day},{node}"
        for label in labels
        for day, nodes in enumerate([[*FIRST_DAYS[label], 3], [4, 6], [6]], 1)
        for node in nodes
    ]
    Path("plans.csv").write_text("\n".join(["solution_id,day,node_id", *rows]))


def test_each_itinerary_is_scored_and_placed(cli):
    tiny_run(TRIP)
    write_trips(*FIRST_DAYS)
    code, out, err = cli("check", "tiny", "plans.csv", "--against", "run")
    lines = {line.split()[0]: " ".join(line.split()[1:]) for line in out.splitlines()}
    assert lines["same"] == "2 170 283.00 18.0 equals our solution 0"
    assert lines["worse"] == "2 210 299.00 12.0 dominated by our solution 0"
    assert lines["other"] == "2 190 281.00 13.0 a trade-off that our front lacks"
    assert "itinerary twice: Abbey (node 0) is visited 2 times" in out
    assert (code, "does not allow 1 of 4 itineraries" in err) == (1, True)


def test_only_allowed_itineraries_add_hypervolume(cli):
    run = solve_bundle(tiny_bundle(), TRIP)
    write_trips("same", "twice")
    report = json.loads(cli("check", "tiny", "plans.csv", "--model", "trip", "--json")[1])
    minutes, money, _ = run.reference_point
    assert report["our_front"].endswith(str(run.path))
    assert report["hypervolume"] == pytest.approx(
        {
            "theirs": (minutes - 170) * (money - 283) * 18,
            "ours": run.hypervolume,
            "together": run.hypervolume,
        }
    )


def test_archived_runs_are_ranked_at_one_reference_point(cli):
    poor = solve_bundle(tiny_bundle(), replace(PAPER, param=("samples=1",)))
    good = solve_bundle(Path("tiny"), PAPER)
    edit_record(poor.path, hypervolume=10 * good.hypervolume, package_version="0.0.1")
    Path("plans.csv").write_text("day,node_id\n1,0\n2,4\n")
    report = json.loads(cli("check", "tiny", "plans.csv", "--json")[1])
    assert report["our_front"].endswith(str(good.path))


def test_a_better_itinerary_is_given_its_due(cli):
    Path("plans.csv").write_text("day,node_id\n1,0\n1,1\n2,2\n3,4\n")
    Path("worse.py").write_text(
        "from tests.support.own_algorithm import Hasty, Itinerary\n"
        "class Detour(Hasty):\n"
        "    def sample(self, *_): return Itinerary(((2, 1), (0,), (4,)))\n"
    )
    assert cli("solve", tiny_bundle(), "--algorithm", "worse.py:Detour")[0] == 0
    code, out, _ = cli("check", "tiny", "plans.csv")
    assert (code, "dominates our solution 0" in out) == (0, True)


def test_with_no_archived_run_a_front_is_made_but_not_archived(cli):
    Path("plans.csv").write_text("day,node_id\n1,0\n2,4\n")
    code, out, _ = cli("check", tiny_bundle(), "plans.csv")
    assert (code, "dgcc, seed 1, solved just now" in out) == (0, True)
    assert not Path("results").exists()
    assert "Our front" not in cli("check", "tiny", "plans.csv", "--no-compare")[1]


def test_a_runs_own_visits_match_its_front(cli):
    run = tiny_run(TRIP)
    code, out, _ = cli("check", "tiny", "run/visits.parquet", "--against", "run")
    assert (code, out.count("equals our solution")) == (0, run.front_size)


def test_flags_may_not_contradict_the_run(cli):
    tiny_run(TRIP)
    write_trips("same")
    arguments = ("check", "tiny", "plans.csv", "--against", "run", "--model", "trip")
    assert cli(*arguments)[0] == 0
    code, _, err = cli(*arguments, "--day-minutes", 300)
    assert (code, "another model or options" in err) == (2, True)
