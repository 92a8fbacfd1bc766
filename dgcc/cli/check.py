"""`dgcc check`."""

from pathlib import Path

from dgcc.bundle.load import load
from dgcc.cli.terminal import say
from dgcc.errors import CheckError
from dgcc.results.archive import read_run
from dgcc.results.checker.run import run_faults
from dgcc.results.kept import load_solved_bundle
from dgcc.text import counted, one_line


def check(*paths: Path) -> None:
    """Rescore runs with none of the solvers' code."""
    instance = load(paths[0]) if len(paths) > 1 else None
    run, faults = read_run(paths[-1])
    faults += run_faults(instance or load_solved_bundle(run), run)
    for fault in faults:
        say(one_line(fault))
    if faults:
        raise CheckError(counted(len(faults), "fault"))
    say("passed")
