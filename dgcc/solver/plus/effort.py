"""What a search has spent of its limits."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dgcc.model.outcome import Limits
from dgcc.solver.compiling import working_seconds


class Effort:
    """Counts evaluations and seconds. Time decides nothing unless it is limited."""

    def __init__(self, limits: Limits, default_evaluations: int) -> None:
        self.evaluations = 0
        self._reserved: dict[str, float] = {}
        self._started = working_seconds()
        self._most_seconds = limits.seconds or math.inf
        self._most_evaluations = limits.evaluations or (
            sys.maxsize if limits.seconds else default_evaluations
        )

    @property
    def seconds(self) -> float:
        """The time spent so far, compiling apart."""
        return working_seconds() - self._started

    @property
    def seconds_left(self) -> float:
        """Infinite where time is not limited."""
        return self._most_seconds - self.seconds

    @property
    def _seconds_to_search(self) -> float:
        return self.seconds_left - sum(self._reserved.values())

    @contextmanager
    def reserving(self, task: str) -> Iterator[None]:
        """Keep as long as the block takes back from a time limit, to do the task once more."""
        started = self.seconds
        yield
        self._reserved[task] = self.seconds - started

    @property
    def out_of_evaluations(self) -> bool:
        """Whether the limit on evaluations is met."""
        return self.evaluations >= self._most_evaluations

    @property
    def spent(self) -> bool:
        """Whether the search must stop."""
        return self.out_of_evaluations or self._seconds_to_search <= 0

    @property
    def progress(self) -> float:
        """The share used of whichever limit is nearer."""
        return max(self.evaluations / self._most_evaluations, self.seconds / self._most_seconds)

    def allowance(self, wanted: int) -> int:
        """How many of `wanted` evaluations the limits leave, at the pace so far."""
        if self.spent:
            return 0
        pace = max(self.evaluations / self.seconds, 10_000)
        in_time = 1 + max(0.0, self._seconds_to_search) * pace
        return int(min(wanted, self._most_evaluations - self.evaluations, in_time))
