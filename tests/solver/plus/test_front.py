import moocore
import numpy as np

from dgcc.solver.plus.front import thin

REFERENCE = np.full(3, 1.1)


def test_thinning_keeps_the_ends_and_nearly_what_dropping_one_by_one_would():
    rng = np.random.default_rng(1)
    points = rng.dirichlet([1, 1, 1], 150)
    # Close twins each contribute nothing, and tempt a batch to drop both.
    points = np.vstack([points, points + rng.normal(0, 1e-7, (150, 1)) * [1, -1, 0]])
    rows = thin(points, REFERENCE, 30)
    assert len(rows) == 30
    assert np.allclose(points[rows].min(axis=0), points.min(axis=0), atol=1e-6)

    slow = points
    while len(slow) > 30:
        slow = np.delete(slow, moocore.hv_contributions(slow, ref=REFERENCE).argmin(), axis=0)
    fast, best = (moocore.hypervolume(kept, ref=REFERENCE) for kept in (points[rows], slow))
    assert fast > 0.995 * best
