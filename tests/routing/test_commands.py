"""Routing as the commands use it."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import dgcc
from dgcc.web import ledger
from tests.support.geoapify_matrix import KEY
from tests.support.prefect_api import ask
from tests.support.routes import LYON, NICE
from tests.support.towns import FRANCE, scatter, write_places

BUILD = ("build", "--cities", "Lyon,Nice", "--places", "places.csv")


def content_hash(bundle):
    return dgcc.load(bundle).content_hash


@pytest.mark.parametrize("flags", [(), ("--batch",)], ids=["direct", "batch"])
def test_a_build_killed_half_way_ends_as_an_unbroken_one(geoapify, cli, monkeypatch, flags):
    write_places(Path("places.csv"), scatter([LYON, NICE], 12))
    with monkeypatch.context() as patch:
        patch.setenv("DGCC_CACHE_DIR", "other")
        assert cli(*BUILD, *flags, "--out", "unbroken")[0] == 0
    price, killed = geoapify.credits, threading.Event()

    def kill_half_way(request):
        # Directly, the request in flight is lost unpaid; in a batch, a job is paid for and pending.
        if geoapify.credits > 1.4 * price and request.method == ("GET" if flags else "POST"):
            build.kill()
            killed.set()
            geoapify.server.answer = geoapify
            return geoapify.pending("none")
        return geoapify(request)

    geoapify.server.answer = kill_half_way
    with subprocess.Popen(
        [sys.executable, "-m", "dgcc", *BUILD, *flags, "--out", "broken"]
    ) as build:
        assert build.wait() != 0
    assert killed.wait(5)
    assert not Path("broken").exists()
    assert cli(*BUILD, *flags, "--out", "broken")[0] == 0
    assert content_hash("broken") == content_hash("unbroken")
    assert geoapify.credits == 2 * price


def test_three_thousand_credits_a_day_end_as_an_unbroken_build(geoapify, cli, monkeypatch):
    write_places(Path("places.csv"), scatter(FRANCE[:3], 60, hotels=3))
    build = ("build", "--cities", "Paris,Bordeaux,Lyon", "--places", "places.csv", "--walk-km", 0)
    assert "2 days on the free plan" in cli(*build, "--dry-run")[1]
    code, _, errors = cli(*build, "--out", "limited")
    assert code == 1
    assert "carries on" in errors
    assert 2_600 < geoapify.credits <= 3_000
    monkeypatch.setattr(ledger, "today", lambda: "2999-01-01")
    assert cli(*build, "--out", "limited")[0] == 0
    monkeypatch.setenv("DGCC_CACHE_DIR", "other")
    assert cli(*build, "--out", "unbroken", "--max-credits", 10_000)[0] == 0
    assert content_hash("limited") == content_hash("unbroken")
    assert cli("verify", "limited")[0] == 0


def test_a_flow_keeps_its_finished_bundles_and_the_key_to_itself(geoapify, prefect_server):
    write_places(Path("places.csv"), scatter(FRANCE, 5))
    command = [sys.executable, "-m", "dgcc", "build-instances", "--country", "France", "--batch"]
    command += ["--places", "places.csv", "--max-credits", "150"]
    environment = os.environ | {"PREFECT_LOGGING_LEVEL": "DEBUG"}
    ended = subprocess.run(command, capture_output=True, text=True, env=environment)
    built = sorted(path.parent.name for path in Path("instances").glob("*/manifest.json"))
    assert built[:2] == ["france-case03", "france-case04"]
    assert "france-all" not in built
    assert "not built yet" in ended.stderr
    assert geoapify.credits <= 150

    records = {
        kind: json.dumps(ask("POST", f"{prefect_server}/{kind}/filter", {}))
        for kind in ("flow_runs", "task_runs", "logs", "artifacts", "events")
    }
    assert "places.csv" in records["flow_runs"]
    assert KEY not in ended.stdout + ended.stderr + "".join(records.values())
    written = [path for path in Path().rglob("*") if path.is_file()]
    assert Path("cache/legs.sqlite") in written
    assert not [path for path in written if KEY.encode() in path.read_bytes()]
