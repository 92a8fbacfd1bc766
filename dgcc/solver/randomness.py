"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014) on a state passed in."""

import numpy as np
from numpy.typing import NDArray

from dgcc.solver.compiling import inline_kernel
from dgcc.solver.population import as_int

Stream = NDArray[np.uint64]


def open_stream(rng: np.random.Generator) -> Stream:
    """A stream of its own for one search."""
    return rng.integers(2**64, size=1, dtype=np.uint64)


@inline_kernel
def draw(stream: Stream) -> int:
    """32 random bits."""
    bits = stream[0] + np.uint64(0x9E3779B97F4A7C15)
    stream[0] = bits
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return as_int(bits >> np.uint64(32))


@inline_kernel
def below(stream: Stream, bound: int) -> int:
    """An integer from 0 to `bound` - 1."""
    return (draw(stream) * bound) >> 32


@inline_kernel
def uniform(stream: Stream) -> float:
    """A number in [0, 1)."""
    return draw(stream) / 4294967296.0
