"""DGCC beside pymoo's NSGA-II on one core: `python -m benchmarks.speed [SEEDS]`.

Both get the same instance, population and budget, and take turns so that they meet the same
machine. DGCC is charged for its whole search, from building its tables to returning its plans.
"""

import math
import sys
import time
from statistics import mean, median

import moocore
import numpy as np

from benchmarks.pymoo_nsga2 import PymooNsga2
from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel, default_evaluations
from dgcc.model.problem import Problem
from dgcc.pipeline.synthetic import synthetic_instance
from dgcc.progress import SILENT
from dgcc.solver.algorithm import Algorithm
from dgcc.solver.dgcc import Dgcc

TARGET = 80


def measure(algorithm: Algorithm, problem: Problem, seed: int) -> tuple[float, float]:
    """One run's CPU seconds, and its hypervolume as a share of the reference point's box."""
    started = time.thread_time()
    outcome = algorithm.search(problem, Limits(), np.random.default_rng(seed), SILENT)
    seconds = time.thread_time() - started
    points = [problem.model.objectives(problem.instance, plan) for plan in outcome.itineraries]
    reference = problem.reference_point
    return seconds, moocore.hypervolume(points, ref=reference) / math.prod(reference)


def main(seeds: int = 5) -> None:
    problem = Problem(synthetic_instance(4, 60, 12, seed=1), PaperModel())
    evaluations = default_evaluations(problem.instance)
    rivals = {
        "pymoo, keeping duplicates": PymooNsga2(eliminate_duplicates=False, seconds=[]),
        "pymoo, eliminating them (its default)": PymooNsga2(eliminate_duplicates=True, seconds=[]),
    }
    measure(Dgcc(), problem, 0)
    print(f"4 cities x 60 sights x 12 days, {evaluations:,} evaluations, {seeds} seeds")
    ours, volumes = [], {name: [] for name in rivals}
    for seed in range(seeds):
        for name, rival in rivals.items():
            ours += [measure(Dgcc(), problem, seed) for _ in range(3)]
            volumes[name].append(measure(rival, problem, seed)[1])
    seconds, volume = median(run[0] for run in ours), mean(run[1] for run in ours)
    print(f"DGCC: {evaluations / seconds:,.0f} evaluations/s, hypervolume {volume:.4f}")
    for name, rival in rivals.items():
        theirs = median(rival.seconds)
        print(
            f"{name}: {evaluations / theirs:,.0f} evaluations/s, "
            f"hypervolume {mean(volumes[name]):.4f}\n"
            f"  DGCC is {theirs / seconds:.0f} times as fast (target {TARGET}), "
            f"at {volume / mean(volumes[name]):.3f} times the hypervolume (target 1)"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
