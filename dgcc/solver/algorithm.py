"""The interface that every algorithm meets, a user's own included."""

from typing import ClassVar, Protocol

import numpy as np

from dgcc.model.outcome import Limits, Outcome
from dgcc.model.problem import Problem
from dgcc.progress import Reporter


class Algorithm(Protocol):
    """A frozen dataclass whose fields are the parameters, each with a default."""

    # The names of the models that it can solve: "paper", "trip" or both.
    models: ClassVar[tuple[str, ...]]

    def search(
        self, problem: Problem, limits: Limits, rng: np.random.Generator, reporter: Reporter
    ) -> Outcome:
        """Return a front, drawing all randomness from `rng` and keeping to `limits`."""
        ...
