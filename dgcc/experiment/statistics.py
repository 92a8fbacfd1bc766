"""The paper's tests, with Holm's correction added."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from dgcc.model.instance import Floats

SAME = "≈"
# Hypervolumes closer than this share of their size differ only by the order of a sum.
_NOISE = 1e-12


def signed_rank_test(baseline: Floats, other: Floats) -> tuple[float, int]:
    """Wilcoxon's two-sided test on runs paired by seed: the p-value, and 1 if the baseline tends
    to be higher, -1 if lower, else 0. Ties are dropped, as Wilcoxon did."""
    gaps = baseline - other
    gaps = gaps[np.abs(gaps) > _NOISE * np.abs(baseline)]
    if not len(gaps):
        return 1.0, 0
    direction = np.sign(np.sum(np.sign(gaps) * stats.rankdata(np.abs(gaps))))
    return float(stats.wilcoxon(gaps).pvalue), int(direction)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment (1979), which bounds the chance of any false mark."""
    adjusted, highest = [0.0] * len(p_values), 0.0
    for step, index in enumerate(np.argsort(p_values, kind="stable")):
        highest = max(highest, (len(p_values) - step) * p_values[index])
        adjusted[index] = min(highest, 1.0)
    return adjusted


def mark(p_value: float, direction: int) -> str:
    """The paper's marks: ++ or -- below 0.01, + or - below 0.05; + favours the baseline."""
    if p_value >= 0.05 or not direction:
        return SAME
    return ("+" if direction > 0 else "-") * (2 if p_value < 0.01 else 1)


def fewest_runs_for_a_mark(tests: int) -> int:
    """With fewer pairs than this, even a clean sweep is not significant after the correction."""
    return int(np.floor(np.log2(2 * max(tests, 1) / 0.05))) + 1


def ranks(means: Floats) -> Floats:
    """Ranks along the last axis: 1 for the highest, and ties share."""
    return np.asarray(stats.rankdata(-means, axis=-1), dtype=np.float64)


def friedman_p_value(means: Floats) -> float | None:
    """Friedman's test on [bundle, variant]; it needs two bundles and three unequal variants."""
    bundles, variants = means.shape
    if bundles < 2 or variants < 3 or not np.ptp(means, axis=1).any():
        return None
    return float(stats.friedmanchisquare(*means.T).pvalue)
