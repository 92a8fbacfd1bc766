import subprocess
import sys
from pathlib import Path

import pytest

from dgcc.pipeline.synthetic import synthetic_instance
from dgcc.results.archive import load_run
from dgcc.solver.registry import BUILT_IN
from tests.support.runs import OWN, tiny_bundle, tiny_run


@pytest.mark.parametrize(
    ("model", "algorithm"),
    [*(("paper", name) for name in BUILT_IN), ("trip", "dgcc-plus"), ("trip", "exact")],
)
def test_what_any_algorithm_finds_passes_the_check(cli, model, algorithm):
    limit = () if algorithm == "exact" else ("--evaluations", 3000)
    tiny_bundle(instance=synthetic_instance(2, 3, 3, 1))
    code, out, _ = cli("solve", "tiny", "--model", model, "--algorithm", algorithm, *limit)
    assert code == 0
    assert "Travel min" in out
    assert "synthetic places" in out
    assert cli("check", "results")[0] == 0


def test_flags_reach_the_algorithm(cli):
    switches = ("--no-day-transfer", "--no-resource-allocation", "--no-inheritance")
    flags = ("--seed", 7, "--evaluations", 500, "--param", "population=10", "--theta", 2)
    assert cli("solve", tiny_bundle(), "--out", "run", *switches, *flags)[0] == 0
    run = load_run("run")
    assert (run.seed, run.evaluations, run.model.theta) == (7, 500, 2)
    names = ("population", "day_transfer", "resource_allocation", "inheritance")
    assert [run.parameters[name] for name in names] == [10, False, False, False]


def test_an_interrupted_search_is_kept_and_marked(cli):
    code, _, err = cli("solve", tiny_bundle(), "--algorithm", f"{OWN}:Interrupted")
    assert (code, "interrupted" in err) == (0, True)
    assert "(interrupted)" in cli("results")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--out", "run"), "a run is never overwritten"),
        (("--out", "tiny/run"), "inside the bundle"),
        (("--out", "run/run.json/below"), "cannot write"),
        (("--seed", -1), "seed must be"),
        (("--algorithm", "mopso", "--no-inheritance"), "mopso has no parameter 'inheritance'"),
        (("--model", "trip", "--must-see", "Abey"), "did you mean Abbey"),
    ],
)
def test_bad_flags(cli, flags, message):
    run = tiny_run()
    code, _, err = cli("solve", "tiny", *flags)
    assert (code, message in err) == (2, True), err
    assert load_run("run") == run


def test_solving_and_checking_stay_clear_of_what_they_do_not_need():
    def imports(*arguments):
        command = [sys.executable, "-X", "importtime", "-m", "dgcc", *arguments]
        log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
        return {line.rpartition("|")[2].strip() for line in log.splitlines()}

    tiny_bundle()
    solving = imports("solve", "tiny", "--algorithm", f"{OWN}:Sampling", "--out", "run")
    assert "moocore" in solving
    assert not solving & {"pandas", "scipy", "prefect", "matplotlib", "pydantic"}
    assert not imports("check", "run") & {"dgcc.solver", "numba", "moocore", "pandas"}


def test_the_manuals_example_algorithm_runs(cli):
    manual = (Path(__file__).parents[2] / "docs" / "runs.md").read_text(encoding="utf-8")
    Path("mine.py").write_text(manual.partition("```python")[2].partition("```")[0])
    flags = ("--algorithm", "mine.py:RandomDays", "--param", "samples=30", "--out", "run")
    assert cli("solve", tiny_bundle(), *flags)[0] == 0
    assert (load_run("run").evaluations, cli("check", "run")[0]) == (30, 0)
