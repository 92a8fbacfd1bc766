"""What a search may spend, and what it returns."""

from dataclasses import dataclass
from typing import Literal

from dgcc.errors import require_range
from dgcc.model.itinerary import Itinerary


@dataclass(frozen=True)
class Limits:
    """A search stops at the first limit it meets. With neither, at the algorithm's default."""

    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.evaluations is not None:
            require_range("evaluations", self.evaluations, 1, 10**15)
        if self.seconds is not None:
            require_range("seconds", self.seconds, 0.001)


@dataclass(frozen=True)
class Snapshot:
    """The state of a search at one moment."""

    evaluations: int
    seconds: float
    hypervolume: float
    # In the order of `Instance.cities`; empty where the algorithm keeps no one split of the days.
    days_per_city: tuple[int, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A search's front: feasible itineraries, none dominating another."""

    itineraries: tuple[Itinerary, ...]
    evaluations: int
    # The search alone, without loading or compiling.
    seconds: float
    history: tuple[Snapshot, ...] = ()
    stopped_by: Literal["evaluations", "seconds", "interrupt", "exhausted"] = "evaluations"
