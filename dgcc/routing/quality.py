"""How far a matrix is from being a metric."""

from typing import Any

import numpy as np

from dgcc.model.instance import Floats

# The triangle test is cubic, so a larger instance is tested on evenly spaced nodes.
_TRIANGLE_NODES = 450
# A detour must win by this share to count, which leaves rounding out.
_TOLERANCE = 0.01


def describe_matrix(weights: Floats) -> dict[str, Any]:
    """The matrix's asymmetry and triangle violations, for a manifest."""
    return {"asymmetry": _asymmetry(weights), "triangle": _triangle(weights)}


def _asymmetry(weights: Floats) -> dict[str, float]:
    """The gap between a pair's two directions, as a share of the heavier."""
    upper = ~np.tri(len(weights), dtype=np.bool_)
    there, back = weights[upper], weights.T[upper]
    gaps = np.abs(there - back) / np.maximum(np.maximum(there, back), np.finfo(float).tiny)
    figures = np.quantile(gaps, [0.5, 0.9, 1]).round(4).tolist() if len(gaps) else [0.0] * 3
    return dict(zip(("median", "p90", "max"), figures, strict=True))


def _triangle(weights: Floats) -> dict[str, Any]:
    """Legs that a detour by one other node beats. O(n³)."""
    count = min(len(weights), _TRIANGLE_NODES)
    nodes = np.arange(count) * len(weights) // count
    direct = weights[np.ix_(nodes, nodes)].astype(np.float32)
    best = direct.copy()
    for stop in range(count):
        np.minimum(best, direct[:, stop, None] + direct[stop], out=best)
    violated = best < (1 - _TOLERANCE) * direct
    return {
        "legs_tested": count * (count - 1),
        "violations": int(violated.sum()),
        "largest_excess": round(float((direct - best)[violated].max(initial=0)), 2),
    }
