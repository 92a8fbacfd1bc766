"""Runs with fronts chosen by the test, to be reported on without a solver."""

from pathlib import Path

from dgcc.model.outcome import Limits
from dgcc.model.problem import Problem
from dgcc.results.front import hypervolume, scored_front
from dgcc.results.run import Run, describe_bundle


def run_of(instance, model, itineraries, history=(), algorithm="chosen"):
    problem = Problem(instance, model)
    solutions = scored_front(problem, itineraries)
    return Run(
        path=Path("run"),
        content_hash=instance.content_hash,
        bundle=describe_bundle(instance, "bundle"),
        model=model,
        algorithm=algorithm,
        algorithm_sha256=None,
        parameters={"label": algorithm},
        seed=1,
        limits=Limits(),
        evaluations=300,
        seconds=0.3,
        stopped_by="evaluations",
        hypervolume=hypervolume(problem, solutions),
        reference_point=problem.reference_point,
        front_size=len(solutions),
        created_at="2026-01-01T00:00:00+00:00",
        package_version="0",
        solutions=solutions,
        history=history,
    )
