"""dgcc-plus. The method is described in docs/dgcc-plus.md."""

from dataclasses import dataclass
from itertools import count
from typing import ClassVar, Literal

import numpy as np

from dgcc.errors import require_range
from dgcc.model.instance import Instance
from dgcc.model.outcome import Limits, Outcome, Snapshot
from dgcc.model.problem import Problem
from dgcc.model.trip import TripModel
from dgcc.progress import Reporter
from dgcc.solver.compiling import announce_compilation
from dgcc.solver.plus.effort import Effort
from dgcc.solver.plus.front import Front
from dgcc.solver.plus.merging import Trips, merge
from dgcc.solver.plus.paper_planner import PaperPlanner
from dgcc.solver.plus.planner import STAYS, Planner
from dgcc.solver.plus.sifting import EXACT
from dgcc.solver.plus.trip_planner import TripPlanner

MAX_FRONT_SIZE = 10_000
# A merge of whole fronts may make this many comparisons for each evaluation so far, up to a cap.
_WORK_PER_EVALUATION, _MOST_WORK = 500, 60_000_000
_WORK_PER_SECOND = 100_000_000
_FIRST_FULL_MERGE = 4000
_COARSEST = 0.5


@dataclass(frozen=True, kw_only=True)
class DgccPlus:
    """Local search inside each city, and dynamic programming across cities and days."""

    models: ClassVar[tuple[str, ...]] = ("paper", "trip")

    front_size: int = 100
    """The most plans returned."""

    def __post_init__(self) -> None:
        require_range("front-size", self.front_size, 3, MAX_FRONT_SIZE)

    def search(
        self, problem: Problem, limits: Limits, rng: np.random.Generator, reporter: Reporter
    ) -> Outcome:
        """Return a front, drawing all randomness from `rng` and keeping to `limits`."""
        with announce_compilation(reporter):
            search = _Search(problem, limits, rng, self.front_size)
            try:
                search.run(reporter)
                outcome = search.outcome(
                    "evaluations" if search.effort.out_of_evaluations else "seconds"
                )
            except KeyboardInterrupt:
                if not len(search.front):
                    raise
                outcome = search.outcome("interrupt")
            finally:
                reporter.advance("Searching", 1, 1)
        if search.front.thinned:
            reporter.note(
                f"The front was thinned to at most {self.front_size:,} plans (front_size)."
            )
        return outcome


def default_evaluations(instance: Instance) -> int:
    """The limit where none is given: a few seconds for the paper's cases."""
    return min(250_000, 20_000 + 5_000 * len(instance.cities) + 2_000 * instance.days)


class _Search:
    def __init__(
        self, problem: Problem, limits: Limits, rng: np.random.Generator, front_size: int
    ) -> None:
        instance, model = problem.instance, problem.model
        self.effort = Effort(limits, default_evaluations(instance))
        self._reference = np.array(problem.reference_point)
        self._planner: Planner = (
            TripPlanner(instance, model, self.effort, rng)
            if isinstance(model, TripModel)
            else PaperPlanner(instance, model, self._reference, self.effort, rng)
        )
        self.front = Front(self._planner.objectives, self._reference, front_size)
        self._history: list[Snapshot] = []
        self._tolerance = 0.02

    def run(self, reporter: Reporter) -> None:
        """Explore one weighting a round, and merge the whole fronts at growing intervals."""
        planner, effort = self._planner, self.effort
        planner.start()
        next_merge, next_snapshot = _FIRST_FULL_MERGE, 0.0
        for round_ in count():
            for trips in planner.explore(round_):
                self.front.offer(trips)
            if effort.spent:
                break
            self._tidy_pools()
            if effort.evaluations >= next_merge:
                with effort.reserving("full merge"):
                    self._merge_fronts()
                next_merge = 3 * effort.evaluations
            if effort.evaluations >= next_snapshot and len(self.front):
                self._settle()
                next_snapshot = 1.25 * effort.evaluations
            reporter.advance("Searching", min(effort.progress, 0.99), 1)
        if round_:
            self._merge_fronts()

    def _tidy_pools(self) -> None:
        pools = self._planner.pools
        in_use = np.empty((0, len(pools)), np.int64)
        if len(self.front):
            in_use = self.front.trips().serial[:, STAYS]
        for pool, serials in zip(pools, in_use.T, strict=True):
            pool.tidy(self._planner.scale, serials)

    def _merge_fronts(self) -> None:
        """Merge exactly if that is affordable, else with the finest tolerance that is."""
        work = min(_MOST_WORK, _WORK_PER_EVALUATION * self.effort.evaluations)
        if self._merge(EXACT, work // 3):
            return
        self._tolerance /= 2
        while not self._merge(self._tolerance, work) and self._tolerance < _COARSEST:
            self._tolerance *= 2

    def _merge(self, tolerance: float, work: int) -> bool:
        """Whether there is no call to try again: the merge is done, or the time is up."""
        if (work := int(min(work, self.effort.seconds_left * _WORK_PER_SECOND))) <= 0:
            return True
        scale = self._planner.scale
        trips = merge(self._planner.layers(scale, tolerance), scale, tolerance, work)
        if trips is not None:
            self.front.offer(trips)
        return trips is not None

    def _settle(self) -> Trips:
        """Thin the front, and record it with the days of its plan that dominates most alone."""
        trips, hypervolume = self.front.settle()
        boxes = np.maximum(self._reference - self._planner.objectives(trips), 0).prod(axis=1)
        days = self._planner.days_per_city(trips, int(boxes.argmax()))
        self._history.append(
            Snapshot(self.effort.evaluations, self.effort.seconds, hypervolume, days)
        )
        return trips

    def outcome(self, stopped_by: Literal["evaluations", "seconds", "interrupt"]) -> Outcome:
        """The front as it stands."""
        if not len(self.front):
            raise self._planner.failure()
        itineraries = tuple(self._planner.itineraries(self._settle()))
        return Outcome(
            itineraries=itineraries,
            evaluations=self.effort.evaluations,
            seconds=self.effort.seconds,
            history=tuple(self._history),
            stopped_by=stopped_by,
        )
