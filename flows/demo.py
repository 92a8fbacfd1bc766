"""`dgcc demo`: the whole pipeline on the embedded sample, with no network."""

import shlex
from pathlib import Path

from dgcc.bundle.load import load
from dgcc.cli.plans import print_timetable
from dgcc.cli.terminal import say
from dgcc.flows.commands import print_built, print_runs
from dgcc.flows.launch import at_terminal
from dgcc.pipeline.solve import RESULTS
from dgcc.report.page import write_report
from dgcc.results.picking import pick_solution
from dgcc.results.timetable import make_timetable
from dgcc.routing.options import RoutingOptions
from dgcc.sources.options import SourceOptions

_SHOWN = "france-case09-sample"


def demo(*, out: Path = Path()) -> None:
    """Build the French instances from the sample, solve them, print a plan and write a report.

    Args:
        out: The folder in which instances/ and results/ go.
    """
    instances, results = out / "instances", out / RESULTS
    with at_terminal():
        from dgcc.flows.build import build_instances
        from dgcc.flows.optimise import optimise

        # Both are named, so that a contact or a key in the environment changes nothing.
        summary = build_instances(
            "France",
            out=instances,
            sources=SourceOptions(source=("sample",)),
            routing=RoutingOptions(router="estimate"),
        )
        print_built(summary, instances)
        runs = optimise([built.path for built in summary.built], out=results)
    print_runs(runs, results)
    run = next(run for run in runs if run.bundle.name == _SHOWN)
    instance = load(instances / _SHOWN)
    say()
    plan = pick_solution(run.solutions, "balanced")
    print_timetable(instance, make_timetable(instance, run.model, plan), "balanced")
    report = results / f"{_SHOWN}.html"
    write_report(instance, run, report)
    bundle = shlex.quote(str(instances / _SHOWN))
    say(f"\nFor a trip with hotels and a clock: dgcc solve {bundle} --model trip")
    say(f"Report: {report}", style="bold")
