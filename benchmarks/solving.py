"""What the benchmarks of dgcc-plus share: their flags, and one timed and checked run."""

import argparse
import gc
import time
from dataclasses import dataclass

import moocore
import numpy as np

from dgcc.model.instance import Floats
from dgcc.model.outcome import Limits, Outcome
from dgcc.model.problem import Problem
from dgcc.progress import SILENT
from dgcc.results.checker.rules import itinerary_faults
from dgcc.solver.algorithm import Algorithm


@dataclass(frozen=True)
class Result:
    """A run, scored by the model and not by the algorithm."""

    problem: Problem
    outcome: Outcome
    points: Floats
    # The whole call, from building its tables to returning its plans.
    seconds: float

    @property
    def hypervolume(self) -> float:
        return float(moocore.hypervolume(self.points, ref=self.problem.reference_point))

    def faults(self) -> list[str]:
        instance, model = self.problem.instance, self.problem.model
        plans = self.outcome.itineraries
        return [fault for plan in plans for fault in itinerary_faults(instance, model, plan)]


def solve(
    algorithm: Algorithm, problem: Problem, seed: int, limits: Limits | None = None
) -> Result:
    rng, _ = np.random.default_rng(seed), problem.reference_point
    # As in `timeit`: sweeping the benchmark's own heap can take longer than a whole search.
    gc.disable()
    try:
        started = time.perf_counter()
        outcome = algorithm.search(problem, limits or Limits(), rng, SILENT)
        seconds = time.perf_counter() - started
    finally:
        gc.enable()
    points = [problem.model.objectives(problem.instance, plan) for plan in outcome.itineraries]
    return Result(problem, outcome, np.array(points), seconds)


def solve_within(algorithm: Algorithm, problem: Problem, seed: int, seconds: float) -> Result:
    """A run that really ends within `seconds`: one that overshoots is redone with a lower limit."""
    limit = seconds
    while (result := solve(algorithm, problem, seed, Limits(seconds=limit))).seconds > seconds:
        limit = max(0.001, 0.95 * limit)
    return result


def read_seeds(description: str | None, default: int) -> range:
    """Read `--seeds N` and `--cpu`."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=int, default=default)
    parser.add_argument("--cpu", action="store_true", help="on a busy machine: count CPU time")
    flags = parser.parse_args()
    if flags.cpu:
        # Every solver here, PyVRP included, reads its limit from this clock.
        time.perf_counter = time.thread_time
    return range(1, flags.seeds + 1)
