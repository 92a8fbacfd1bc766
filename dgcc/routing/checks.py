"""Judging routed legs one by one, so that a bad answer never becomes a plausible number."""

from enum import IntEnum

import numpy as np

from dgcc.model.instance import Codes, Floats
from dgcc.routing.router import Table
from dgcc.routing.tables import least_km

FASTEST_KM_PER_MIN = 200 / 60

# Routers measure from the road, with rounding; shorter gaps than this prove nothing.
_SLACK_KM = 0.2
_SAME_SPOT_KM = 0.01
_LONGEST_S = 30 * 24 * 3600
_LONGEST_M = 40_000_000


class Verdict(IntEnum):
    """What became of a leg. Manifests hold the name in lower case."""

    NOT_ASKED = 0
    SOUND = 1
    # Zero between two places that share their nearest road: true, but of no use.
    SAME_SNAP = 2
    FAR_SNAP = 3
    NULL = 4
    NEGATIVE = 5
    # Zero, much shorter than the straight line, faster than a car, or endless.
    IMPOSSIBLE = 6


def judge(
    table: Table, crow_km: Floats, origin_snap_km: Floats, destination_snap_km: Floats
) -> Codes:
    """Each cell's `Verdict`, given how far each origin and destination may have been moved."""
    time_s, distance_m = table["time_s"], table["distance_m"]
    at_least_km = least_km(table, crow_km) - _SLACK_KM
    rules = {
        Verdict.FAR_SNAP: (table["origin_snap_m"] > 1000 * origin_snap_km[:, None])
        | (table["destination_snap_m"] > 1000 * destination_snap_km),
        Verdict.NULL: np.isnan(time_s) | np.isnan(distance_m),
        Verdict.NEGATIVE: (time_s < 0) | (distance_m < 0),
        Verdict.IMPOSSIBLE: (distance_m / 1000 < at_least_km / 2)
        | (time_s / 60 * FASTEST_KM_PER_MIN < at_least_km)
        | (time_s > _LONGEST_S)
        | (distance_m > _LONGEST_M),
        Verdict.SAME_SNAP: ((time_s == 0) | (distance_m == 0)) & (crow_km > _SAME_SPOT_KM),
    }
    return np.select(list(rules.values()), list(rules), Verdict.SOUND).astype(np.uint8)
