import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.support.exports import tiny_bundle, tiny_run

BUNDLE_FORMATS = ("vrplib", "oplib", "npz", "csv", "json", "geojson")
PLAN_FORMATS = ("gpx", "geojson", "ics")


@pytest.fixture
def instance():
    written = tiny_bundle({0: {"imputed": ("price",)}})
    tiny_run(start_date="2027-05-31")
    return written


def account(path, format):
    """The file's text, with its folded lines joined."""
    if format == "npz":
        with np.load(path) as file:
            return str(file["about"])
    text = (path / "about.json" if format == "csv" else path).read_text("utf-8")
    return text.replace("\n ", "") if format == "ics" else text.replace("\nCOMMENT :", "")


@pytest.mark.parametrize(
    ("source", "format"),
    [*(("bundle", one) for one in BUNDLE_FORMATS), *(("run", one) for one in PLAN_FORMATS)],
)
def test_every_export_accounts_for_itself_and_can_be_repeated(cli, instance, source, format):
    out, texts = Path("new/folder/out"), []
    for _ in range(2):
        code, printed, errors = cli("export", source, "--format", format, "--out", out)
        assert (code, errors) == (0, "")
        texts.append(account(out, format))
    assert texts[0] == texts[1]
    assert list(out.parent.iterdir()) == [out]
    for heading in ("units", "rounding", "ids", "left.out"):
        assert re.search(rf'{heading}"?: ?"?\S', texts[0], re.IGNORECASE)
    for fact in (instance.content_hash, "Survey contributors", "ODbL", "node_id"):
        assert fact in texts[0]
    for gap in ("price (1)", "all travel times are estimated"):
        assert gap in texts[0]
        assert gap in printed


@pytest.mark.parametrize(
    ("flags", "solution"),
    [("", 1), ("--pick cheapest", 0), ("--budget 330", 0), ("--solution 0", 0)],
)
def test_a_plan_is_picked_as_show_picks_it(cli, instance, flags, solution):
    assert f"solution {solution}" in cli("show", "run", *flags.split())[1]
    assert f"Solution {solution} " in cli("export", "run", "--out", "a.gpx", *flags.split())[1]


def test_a_run_needs_the_very_bundle_that_it_solved(cli, instance):
    tiny_bundle({0: {"name": "Renamed"}}, path="rebuilt")
    shutil.rmtree(".bundles")
    Path("bundle").rename("moved")
    assert cli("export", "run", "--out", "a.gpx")[0] == 2
    assert cli("export", "rebuilt", "run", "--out", "a.gpx")[0] == 2
    assert cli("export", "moved", "run", "--out", "a.gpx")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("nowhere --out a.json", "nowhere does not exist"),
        ("nowhere --out a.gpx", "nowhere does not exist"),
        ("bundle --out a.txt", "add --format; a bundle exports to vrplib"),
        ("bundle --out a --format kml", "kml"),
        ("bundle --out a.gpx", "for gpx, name a run"),
        ("run --out a.vrp", "for vrplib, name a bundle"),
        ("bundle --out a.json --city Paris", "only Aville, Beton"),
        ("bundle --out a.json --time-budget 60", "not --time-budget"),
        ("bundle --out a.oplib --days 2", "not --days"),
        ("bundle --out a.geojson --solution 0", "not --solution"),
        ("bundle --out a.vrp --days 0", "days must be between"),
        ("bundle --out a.vrp --days 2 --time-budget 1000", "between 1 and 900"),
        ("bundle --out a.vrp --time-budget nan", "time-budget must be"),
        ("bundle --out a.vrp --time-budget 30", "no visit fits"),
        ("bundle --out a.vrp --hotel 0", "those are 3, 6"),
        ("bundle --out a.vrp --city Aville --hotel 6", "not a hotel of Aville"),
        ("bundle --out a.vrp --hotel Ritz", "no hotel 'Ritz'"),
        ("run --out a.gpx --solution 9", "solutions 0 to 1"),
        ("run --out a.gpx --city Aville", "not --city"),
        ("run --out a.ics --start-date 31/05/2027", "such as 2027-05-31"),
        ("run --out a.ics --start-date 9999-12-31", "such as 2027-05-31"),
        ("run --out a.ics --timezone Europe/Pariss", "did you mean Europe/Paris"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(cli, instance, arguments, cause):
    before = set(Path().iterdir())
    code, _, errors = cli("export", *arguments.split())
    assert code == 2
    assert cause in errors
    assert set(Path().iterdir()) == before
