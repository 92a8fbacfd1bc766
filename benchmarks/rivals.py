"""The six algorithms on the 18 real cases: `python -m benchmarks.rivals [SEEDS]`.

It gives their speed, what two of our decisions are worth, and how well the reference point fits.
"""

import math
import sys
import time
from collections import defaultdict

import moocore
import numpy as np

from benchmarks.real_cases import real_cases
from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel
from dgcc.model.problem import Problem
from dgcc.progress import SILENT
from dgcc.solver.dgcc import Dgcc
from dgcc.solver.rivals.aonsga2 import AoNsga2
from dgcc.solver.rivals.ccip import Ccip
from dgcc.solver.rivals.lsnsga2 import LsNsga2
from dgcc.solver.rivals.mopso import Mopso
from dgcc.solver.rivals.nsga2 import Nsga2

WHOLE_TRIP = {"nsga2": Nsga2, "lsnsga2": LsNsga2, "aonsga2": AoNsga2, "mopso": Mopso}
ALGORITHMS = (
    {"dgcc": Dgcc(), "ccip": Ccip()}
    | {name: kind() for name, kind in WHOLE_TRIP.items()}
    | {f"{name}, unordered start": kind(ordered_start=False) for name, kind in WHOLE_TRIP.items()}
)


def main(seeds: int = 3) -> None:
    nanoseconds, volumes, before_joining, nadirs = defaultdict(list), defaultdict(list), [], []
    for instance in real_cases():
        problem, points = Problem(instance, PaperModel()), []
        box = math.prod(problem.reference_point)
        for name, algorithm in ALGORITHMS.items():
            for seed in range(seeds):
                started = time.thread_time()
                outcome = algorithm.search(problem, Limits(), np.random.default_rng(seed), SILENT)
                nanoseconds[name].append(1e9 * (time.thread_time() - started) / outcome.evaluations)
                volumes[name].append(outcome.history[-1].hypervolume / box)
                points += [problem.model.objectives(instance, plan) for plan in outcome.itineraries]
                if name == "dgcc":
                    before_joining.append(outcome.history[-2].hypervolume / box)
        pooled = moocore.filter_dominated(np.array(points))
        nadirs.append(pooled.max(axis=0) / problem.reference_point)

    print(f"Median ns an evaluation (aim 1,000) and mean share of the box; {seeds} seeds a case")
    for name in ALGORITHMS:
        print(f"  {name:26}{np.median(nanoseconds[name]):6.0f}{np.mean(volumes[name]):8.3f}")
    print(f"dgcc before its last round and the joining of P: {np.mean(before_joining):.3f}")
    print("Worst value on the pooled front over the reference point (target: below 1)")
    for name, shares in zip(("F_t", "F_c", "F_e"), np.transpose(nadirs), strict=True):
        print(f"  {name}: {shares.min():.2f} to {shares.max():.2f}, median {np.median(shares):.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
