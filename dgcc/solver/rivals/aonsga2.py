"""AONSGA-II, reconstructed: NSGA-II whose operator rates follow their success."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dgcc.errors import require_range
from dgcc.model.instance import Floats
from dgcc.solver.compiling import lean_kernel
from dgcc.solver.rivals.nsga2 import Nsga2
from dgcc.solver.rivals.operators import Flags
from dgcc.solver.rivals.whole_trip import WholeTrip

# Rates stay this far from 0 and 1, so that children with and without can still be compared.
_MARGIN = 0.05


@dataclass(frozen=True, kw_only=True)
class AoNsga2(Nsga2):
    """`crossover_rate` and `mutation_rate` are where the rates start."""

    adaptation: float = 0.1
    """How far a rate moves in one generation, per unit of advantage."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("adaptation", self.adaptation, 0, 1)

    def step(self, trip: WholeTrip, evaluations: int, rates: Floats, applied: Flags) -> None:
        """One generation, after which the rates adapt."""
        super().step(trip, evaluations, rates, applied)
        survived = trip.work.survives[self.population : self.population + evaluations]
        adapt_rates(rates, applied, survived, float(self.adaptation))


@lean_kernel
def adapt_rates(
    rates: Floats, applied: Flags, survived: NDArray[np.uint8], adaptation: float
) -> None:
    """Raise a rate if children made with the operator survived more often than the others."""
    for operator in range(len(rates)):
        made = made_and_survived = survivors = 0
        for child in range(len(survived)):
            made += applied[operator, child]
            made_and_survived += applied[operator, child] & survived[child]
            survivors += survived[child]
        if survivors and 0 < made < len(survived):
            with_it = made_and_survived / made
            without = (survivors - made_and_survived) / (len(survived) - made)
            rate = rates[operator] + adaptation * (with_it - without) / (with_it + without)
            rates[operator] = min(max(rate, _MARGIN), 1 - _MARGIN)
