"""The paper's model: three objectives over one sequence of sights."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dgcc.errors import require_range
from dgcc.model.instance import Instance
from dgcc.model.itinerary import Itinerary


@dataclass(frozen=True)
class PaperModel:
    """Minimise (F_t, F_c, F_e) as the paper prints them. There are no hotels and no clock."""

    name: ClassVar[str] = "paper"

    alpha: float = 0.8
    theta: float = 10_000.0

    def __post_init__(self) -> None:
        require_range("alpha", self.alpha, 1e-9)
        require_range("theta", self.theta, 1e-9)

    def totals(self, instance: Instance, itinerary: Itinerary) -> tuple[float, float, float]:
        """Plain minutes of travel, money and score."""
        path = np.array(itinerary.sights, dtype=np.int64)
        legs = path[:-1], path[1:]
        return (
            float(instance.time_min[legs].sum()),
            float(instance.cost[legs].sum() + instance.price[path].sum()),
            float(instance.score[path].sum()),
        )

    def objectives(self, instance: Instance, itinerary: Itinerary) -> tuple[float, float, float]:
        """(F_t, F_c, F_e), all minimised."""
        minutes, money, _ = self.totals(instance, itinerary)
        scores = instance.score[list(itinerary.sights)]
        omega = 1 - len(scores) / (instance.days * instance.max_pois_per_day + self.alpha)
        return omega * minutes, omega * money, self.theta * float((1 / scores).sum())

    def reference_point(self, instance: Instance) -> tuple[float, float, float]:
        """The hypervolume's reference point, which depends on the instance alone."""
        sights = instance.sights()
        cells = np.ix_(sights, sights)
        slots = min(instance.days * instance.max_pois_per_day, len(sights))
        crossings = len(instance.cities)
        return (
            1 + crossings * float(instance.time_min[cells].max()),
            1 + crossings * float(instance.cost[cells].max() + instance.price[sights].max()),
            1.1 * self.theta * slots * float((1 / instance.score[sights]).mean()),
        )
