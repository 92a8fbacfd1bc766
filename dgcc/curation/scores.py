"""Scores from popularity, by a fixed monotone mapping per signal."""

import math
from itertools import pairwise

from dgcc.curation.rules import SIGNALS

LOWEST, HIGHEST = 1.0, 10.0
UNKNOWN_UNIT = "popularity"


def is_usable(signal: str, value: float) -> bool:
    """Whether the signal is known and can take this value."""
    return signal in SIGNALS and SIGNALS[signal].least <= value <= SIGNALS[signal].most


def signal_score(signal: str, value: float) -> float:
    """The score, 1 to 10, of one value of one signal. No other place has a say in it."""
    rule = SIGNALS[signal]
    scale = float if rule.linear else math.log1p
    for (low, low_score), (high, high_score) in pairwise(rule.points):
        if value <= high:
            share = (scale(max(value, low)) - scale(low)) / (scale(high) - scale(low))
            return round(low_score + share * (high_score - low_score), 3)
    return float(rule.points[-1][1])
