"""What DGCC and its rivals share: parameters, the budget, the clock and the front."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import ClassVar

import numpy as np

from dgcc.errors import InputError, require_range
from dgcc.model.outcome import Limits, Outcome, Snapshot
from dgcc.model.paper import PaperModel, default_evaluations
from dgcc.model.problem import Problem
from dgcc.progress import Reporter
from dgcc.solver.compiling import announce_compilation, working_seconds
from dgcc.solver.front import Front
from dgcc.solver.randomness import open_stream
from dgcc.solver.survival import new_workspace

MAX_POPULATION = 2_000
# Kernels return after about this many evaluations, so that the clock and Ctrl-C are heard.
_STRIDE = 5_000
# Beyond this many snapshots, history grows only with the logarithm of the evaluations.
_DENSE_HISTORY = 200


def require_count(name: str, value: int, low: int, high: int = 10**6) -> None:
    """Raise `InputError`, naming the value, unless it is a whole number in the range."""
    if not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    require_range(name, value, low, high)


@dataclass(frozen=True, kw_only=True)
class PaperAlgorithm(ABC):
    """An algorithm for the paper's model, on the paper's encoding."""

    models: ClassVar[tuple[str, ...]] = ("paper",)

    population: int = 100
    """n: the individuals in a population; where there is one for each city, in each."""
    front_size: int = 100
    """The most plans returned."""
    zero_rate: float = 0.3
    """p_z: the chance that a new slot starts empty."""

    def __post_init__(self) -> None:
        require_count("population", self.population, 2, MAX_POPULATION)
        require_count("front-size", self.front_size, 6, MAX_POPULATION)
        require_range("zero-rate", self.zero_rate, 0, 1)

    def search(
        self, problem: Problem, limits: Limits, rng: np.random.Generator, reporter: Reporter
    ) -> Outcome:
        """Return a front, drawing all randomness from `rng` and keeping to `limits`."""
        with announce_compilation(reporter):
            search = Search(self, problem, limits, rng, reporter)
            self.run(search)
            return search.outcome()

    @abstractmethod
    def run(self, search: "Search") -> None:
        """Spend the search's budget, offering plans to its front."""


class Search:
    """The state of one run that does not depend on the algorithm."""

    def __init__(
        self,
        algorithm: PaperAlgorithm,
        problem: Problem,
        limits: Limits,
        rng: np.random.Generator,
        reporter: Reporter,
    ) -> None:
        instance, model = problem.instance, problem.model
        if not isinstance(model, PaperModel):
            raise InputError("this algorithm solves only the paper model; use --model paper")
        self._started = working_seconds()
        self.instance = instance
        self.model = model
        self.size = algorithm.population
        self.zero_rate = float(algorithm.zero_rate)
        self.capacity = float(instance.days * instance.max_pois_per_day + model.alpha)
        self.scale = np.array([1, 1, model.theta]) / problem.reference_point
        self.stream = open_stream(rng)
        self.work = new_workspace(2 * self.size)
        self.front = Front(instance, algorithm.front_size, self.size)
        self.days_per_city: tuple[int, ...] = ()
        self.evaluations = 0

        self._reserved = 0
        self._seconds = limits.seconds or math.inf
        self._budget = limits.evaluations or (
            sys.maxsize if limits.seconds else default_evaluations(instance)
        )
        self._volume = math.prod(problem.reference_point)
        self._reporter = reporter
        self._history: list[Snapshot] = []
        self._interrupted = False

    @property
    def seconds(self) -> float:
        """The time spent so far, compiling apart."""
        return working_seconds() - self._started

    @property
    def running(self) -> bool:
        """Whether evaluations and time remain."""
        return self.evaluations + self._reserved < self._budget and self.seconds < self._seconds

    def spend(self, wanted: int) -> int:
        """Charge up to `wanted` evaluations to the budget, and return how many it allows."""
        granted = max(0, min(wanted, self._budget - self._reserved - self.evaluations))
        self.evaluations += granted
        return granted

    def strides(self, wanted: int) -> Iterator[int]:
        """Spend `wanted` evaluations a few whole generations at a time, while the search runs."""
        stride = max(1, _STRIDE // self.size) * self.size
        while wanted > 0 and self.running:
            yield self.spend(min(wanted, stride))
            wanted -= stride

    @contextmanager
    def until_interrupted(self) -> Iterator[None]:
        """Let Ctrl-C end the block, so that what was found is still returned."""
        try:
            yield
        except KeyboardInterrupt:
            self._interrupted = True

    @contextmanager
    def holding_back(self, evaluations: int) -> Iterator[None]:
        """Keep the last `evaluations` of the budget for after the block."""
        self._reserved = evaluations
        try:
            yield
        finally:
            self._reserved = 0

    def record(self) -> None:
        """Add to the history and move the progress bar."""
        if not self.running:
            return
        history = self._history
        if len(history) < _DENSE_HISTORY or self.evaluations > 1.02 * history[-1].evaluations:
            history.append(self._snapshot())
        done = max(self.evaluations / self._budget, self.seconds / self._seconds)
        self._reporter.advance("Searching", done, 1)

    def outcome(self) -> Outcome:
        """The front as it stands."""
        itineraries = self.front.itineraries()
        last = self._snapshot()
        self._reporter.advance("Searching", 1, 1)
        spent = self.evaluations == self._budget
        return Outcome(
            itineraries=itineraries,
            evaluations=self.evaluations,
            seconds=last.seconds,
            history=(*self._history, last),
            stopped_by="interrupt" if self._interrupted else "evaluations" if spent else "seconds",
        )

    def _snapshot(self) -> Snapshot:
        hypervolume = self.front.hypervolume() * self._volume
        return Snapshot(self.evaluations, self.seconds, hypervolume, self.days_per_city)
