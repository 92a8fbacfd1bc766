import numpy as np

from dgcc.solver.randomness import below, draw, open_stream, uniform
from tests.support.evolution import Dice


def test_the_stream_is_splitmix64():
    # The generator's first outputs from a state of zero, upper halves.
    stream = np.zeros(1, np.uint64)
    assert [draw(stream) for _ in range(2)] == [0xE220A839, 0x6E789E6A]


def test_draws_match_the_oracle():
    stream = open_stream(np.random.default_rng(1))
    dice = Dice(stream)
    for bound in range(1, 200):
        assert (below(stream, bound), uniform(stream)) == (dice.below(bound), dice.uniform())
