"""Times and distances by one mode, before any choice between modes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from dgcc.model.instance import Codes, Floats, Method

Profile = Literal["drive", "walk"]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Travel:
    """Matrices indexed [origin, destination]; `method` holds `Method` codes."""

    time_min: Floats
    distance_km: Floats
    method: Codes

    def put(self, where: Mask, time_min: Floats, distance_km: Floats, method: Method) -> None:
        """Take the given values for the legs `where`."""
        np.copyto(self.time_min, time_min, where=where)
        np.copyto(self.distance_km, distance_km, where=where)
        self.method[where] = method
