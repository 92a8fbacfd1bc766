"""`dgcc solve`."""

import shlex
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from dgcc.cli.plans import print_run_summary
from dgcc.cli.terminal import say, terminal_reporter
from dgcc.pipeline.solve import solve_bundle
from dgcc.pipeline.solve_options import SolveOptions


def solve(
    bundle: Path,
    /,
    *,
    out: Path | None = None,
    seed: int = 1,
    options: Annotated[SolveOptions, Parameter(name="*")] = SolveOptions(),
) -> None:
    """Solve one bundle and archive the run.

    Args:
        bundle: The bundle's folder.
        out: A new folder for the run. By default it gets a name under results/.
        seed: The same seed gives the same front, unless --seconds ends the search.
    """
    with terminal_reporter() as reporter:
        run = solve_bundle(bundle, options, seed, out=out, reporter=reporter)
        if run.stopped_by == "interrupt":
            reporter.warn("interrupted; the run holds the best plans found so far")
        if out and run.path != out:
            reporter.warn(f"{out} was taken during the search, so the run is at {run.path}")
    print_run_summary(run)
    say(f"Wrote {run.path}. To see a plan: dgcc show {shlex.quote(str(run.path))}")
