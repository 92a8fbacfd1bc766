"""Plain NSGA-II (Deb et al., 2002) over the whole trip, with the paper's operators."""

from collections.abc import Callable
from dataclasses import dataclass

from dgcc.errors import require_range
from dgcc.solver.rivals.whole_trip import WholeTrip, WholeTripAlgorithm


@dataclass(frozen=True, kw_only=True)
class Nsga2(WholeTripAlgorithm):
    """Binary tournaments, two-point crossover and mutation at fixed rates."""

    crossover_rate: float = 0.9
    """The chance that two parents are crossed."""
    mutation_rate: float = 0.3
    """The chance that a child has one gene replaced."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_range("crossover-rate", self.crossover_rate, 0, 1)
        require_range("mutation-rate", self.mutation_rate, 0, 1)

    def prepare(self, trip: WholeTrip) -> Callable[[int], None]:
        """Return a function that runs one generation of so many evaluations."""
        return lambda children: trip.breed(children, self.crossover_rate, self.mutation_rate)
