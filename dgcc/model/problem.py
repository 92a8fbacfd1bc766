"""An instance together with the model it is solved under."""

from dataclasses import dataclass
from functools import cached_property

from dgcc.model.instance import Instance
from dgcc.model.paper import PaperModel
from dgcc.model.trip import TripModel

Model = PaperModel | TripModel


@dataclass(frozen=True, eq=False)
class Problem:
    """What an algorithm is asked to solve."""

    instance: Instance
    model: Model

    @cached_property
    def reference_point(self) -> tuple[float, float, float]:
        """Fixed before any search, and so shared by every run on this problem."""
        return self.model.reference_point(self.instance)
