"""The interface that every routing engine meets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from dgcc.errors import ServiceError
from dgcc.model.instance import Floats
from dgcc.model.place import Credit
from dgcc.routing.points import Points, crow_km
from dgcc.routing.travel import Mask, Profile

# One leg as the router gave it, unjudged. NaN stands for null; a snap is how far the router moved
# an end to reach a road; `day` counts from 1970-01-01.
CELL = np.dtype(
    [
        ("time_s", "f8"),
        ("distance_m", "f8"),
        ("origin_snap_m", "f4"),
        ("destination_snap_m", "f4"),
        ("day", "i4"),
    ]
)
# Cells indexed [origin, destination].
Table = NDArray[np.void]


@dataclass(frozen=True, eq=False)
class Tile:
    """Every leg from some points to some others: one request."""

    origins: Points
    destinations: Points

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of origins and destinations."""
        return len(self.origins), len(self.destinations)

    @property
    def size(self) -> int:
        """The number of cells."""
        return len(self.origins) * len(self.destinations)

    @property
    def crow_km(self) -> Floats:
        """Each cell's great-circle distance."""
        return crow_km(self.origins, self.destinations)

    def halves(self) -> Iterator["Tile"]:
        """The tile cut across its longer side."""
        if len(self.origins) >= len(self.destinations):
            return (Tile(half, self.destinations) for half in np.array_split(self.origins, 2))
        return (Tile(self.origins, half) for half in np.array_split(self.destinations, 2))


class Refusal(Enum):
    """Why a router turned down a whole tile, parts of which it may yet accept."""

    TOO_LARGE = "too large"
    NO_ROUTE = "no route"


# An error stands for one failed tile among several, so that the others can still be kept.
Answer = Table | Refusal | ServiceError


class Router(Protocol):
    """Answers tiles with tables."""

    @property
    def cache_names(self) -> Mapping[Profile, str]:
        """What each mode's legs are cached under; empty if asking is quicker than the cache."""

    @property
    def profiles(self) -> tuple[Profile, ...]:
        """The modes that it can route."""

    @property
    def credit(self) -> Credit:
        """Whom a bundle must credit."""

    @property
    def parameters(self) -> dict[str, Any]:
        """What a manifest should record about it."""

    def plan(self, profile: Profile, block: Tile, wanted: Mask) -> list[Tile]:
        """Tiles within the router's limits that cover the `wanted` cells of `block`."""

    def ask(self, profile: Profile, tiles: Sequence[Tile]) -> Sequence[Answer]:
        """Answer the first tile, and as many of the next as suits the router."""
