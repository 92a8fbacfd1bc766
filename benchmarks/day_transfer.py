"""Where DGCC's day transfer sends the days: `python -m benchmarks.day_transfer [SEEDS]`.

Two cities are alike in all but one respect. Each pair is run with either city first in the trip.
"""

import sys
from collections import Counter

import numpy as np

from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel
from dgcc.model.problem import Problem
from dgcc.progress import SILENT
from dgcc.solver.dgcc import Dgcc
from tests.support.contrasts import Town, towns_instance

DAYS = 6
USUAL = Town(scores=(6.0,) * 30)
PAIRS = {
    "twins": (USUAL, USUAL),
    "scores of 9 against 3": (Town(scores=(9.0,) * 30), Town(scores=(3.0,) * 30)),
    "60 sights against 6, all scoring 6": (Town(scores=(6.0,) * 60), Town(scores=(6.0,) * 6)),
    "60 sights against 6, scoring 1 to 10": (
        Town(scores=tuple(np.linspace(1, 10, 60))),
        Town(scores=tuple(np.linspace(1, 10, 6))),
    ),
    "60 sights of 8 against one of 10 and five of 2": (
        Town(scores=(8.0,) * 60),
        Town(scores=(10.0, 2.0, 2.0, 2.0, 2.0, 2.0)),
    ),
    "scores of 9 at 20 a ticket against free scores of 3": (
        Town(scores=(9.0,) * 30, ticket=20),
        Town(scores=(3.0,) * 30),
    ),
}


def main(seeds: int = 20) -> None:
    print(f"Days that the first-named city ends with, of {DAYS}; {seeds} seeds")
    for name, pair in PAIRS.items():
        print(name)
        for place, towns in enumerate([pair, pair[::-1]]):
            problem = Problem(towns_instance(towns, DAYS), PaperModel())
            outcomes = (
                Dgcc().search(problem, Limits(), np.random.default_rng(seed), SILENT)
                for seed in range(seeds)
            )
            days = Counter(outcome.history[-1].days_per_city[place] for outcome in outcomes)
            tally = ", ".join(
                f"{count} days in {runs} runs" for count, runs in sorted(days.items())
            )
            print(f"  visited {('first', 'second')[place]}: {tally}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
