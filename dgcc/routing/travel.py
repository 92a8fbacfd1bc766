"""Times and distances by one mode, before any choice between modes."""

from dataclasses import dataclass
from typing import Literal

from dgcc.model.instance import Codes, Floats

Profile = Literal["drive", "walk"]


@dataclass(frozen=True, eq=False)
class Travel:
    """Matrices indexed [origin, destination]; `method` holds `Method` codes."""

    time_min: Floats
    distance_km: Floats
    method: Codes
