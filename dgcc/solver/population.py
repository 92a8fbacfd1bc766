"""Individuals in the paper's encoding: M slots a day, each holding a sight's number or 0."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from dgcc.solver.compiling import inline_kernel

Genes = NDArray[np.uint16]
Singles = NDArray[np.float32]
Integers = NDArray[np.int32]

# Numba compiles a kernel anew for each literal and each width of integer that it is passed.
as_int = cast(Callable[[Any], int], np.int64)


class Population(NamedTuple):
    """Members fill the first rows; the rest hold newcomers until selection.

    `objectives` is indexed [objective, row] and holds shares of the reference point. Single
    precision lets selection compare eight at a time, and hides the order in which a sum was made.
    """

    genes: Genes
    objectives: Singles
    front: Integers
    crowding: Singles


def empty_population(rows: int, slots: int) -> Population:
    """Room for `rows` individuals, newcomers included."""
    return Population(
        np.zeros((rows, slots), np.uint16),
        np.zeros((3, rows), np.float32),
        np.zeros(rows, np.int32),
        np.zeros(rows, np.float32),
    )


@inline_kernel
def copy_genes(source: Genes, target: Genes) -> None:
    """Assign one row of genes to another."""
    for slot in range(len(source)):
        target[slot] = source[slot]


@inline_kernel
def copy_individual(source: Population, row: int, target: Population, target_row: int) -> None:
    """Copy one individual with all that is known of it."""
    copy_genes(source.genes[row], target.genes[target_row])
    for objective in range(3):
        target.objectives[objective, target_row] = source.objectives[objective, row]
    target.front[target_row] = source.front[row]
    target.crowding[target_row] = source.crowding[row]
