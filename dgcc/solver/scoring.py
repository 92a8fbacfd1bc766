"""The paper's three objectives, for one stretch of a trip whose remainder stands still."""

from typing import NamedTuple

import numpy as np

from dgcc.model.instance import Floats, Ids, Instance
from dgcc.solver.compiling import inline_kernel, lean_kernel
from dgcc.solver.population import Genes, Population


class Scorer(NamedTuple):
    """Tables indexed by gene, in which the placeholder 0 adds nothing.

    Totals are always (minutes, money, sum of 1 / score, number of sights).
    """

    legs: Floats  # [from, to, (minutes, fare)]
    visits: Floats  # [gene, (ticket, 1 / score)]
    arrival: Floats  # [gene, (minutes, fare)] from the sight before the stretch
    departure: Floats  # the same to the sight after it
    remainder: Floats  # the totals of everything else in the trip
    capacity: float  # D M + alpha
    scale: Floats  # (1, 1, theta) over the reference point


def new_scorer(instance: Instance, sights: Ids, capacity: float, scale: Floats) -> Scorer:
    """A scorer in which gene g means `sights[g - 1]`, with nothing around the stretch yet."""
    visits, arrival, departure = np.zeros((3, len(sights) + 1, 2))
    visits[1:, 0] = instance.price[sights]
    visits[1:, 1] = 1 / instance.score[sights]
    legs = leg_table(instance, sights, sights)
    return Scorer(legs, visits, arrival, departure, np.zeros(4), capacity, scale)


def leg_table(instance: Instance, origins: Ids, destinations: Ids) -> Floats:
    """(minutes, fare) by the genes of two lists of sights."""
    table = np.zeros((len(origins) + 1, len(destinations) + 1, 2))
    cells = origins[:, None], destinations
    table[1:, 1:, 0] = instance.time_min[cells]
    table[1:, 1:, 1] = instance.cost[cells]
    return table


@inline_kernel
def walk(scorer: Scorer, genes: Genes) -> tuple[float, float, float, int, int, int]:
    """A stretch's own totals, then its first gene and its last."""
    minutes = money = reciprocals = 0.0
    count = 0
    first = last = np.uint16(0)
    for slot in range(len(genes)):
        gene = genes[slot]
        minutes += scorer.legs[last, gene, 0]
        money += scorer.legs[last, gene, 1] + scorer.visits[gene, 0]
        reciprocals += scorer.visits[gene, 1]
        # Arithmetic in place of branches, which empty slots would make unpredictable.
        count += gene != 0
        first = np.uint16(first | gene * (first == 0))
        last = np.uint16(gene | last * (gene == 0))
    return minutes, money, reciprocals, count, first, last  # type: ignore[return-value]


@inline_kernel
def evaluate(scorer: Scorer, population: Population, row: int) -> None:
    """Score the whole trip that has this individual as its stretch: one evaluation."""
    minutes, money, reciprocals, count, first, last = walk(scorer, population.genes[row])
    minutes += scorer.remainder[0] + scorer.arrival[first, 0] + scorer.departure[last, 0]
    money += scorer.remainder[1] + scorer.arrival[first, 1] + scorer.departure[last, 1]
    omega = 1 - (scorer.remainder[3] + count) / scorer.capacity
    population.objectives[0, row] = omega * minutes * scorer.scale[0]
    population.objectives[1, row] = omega * money * scorer.scale[1]
    population.objectives[2, row] = (scorer.remainder[2] + reciprocals) * scorer.scale[2]


@lean_kernel
def evaluate_rows(scorer: Scorer, population: Population, start: int, stop: int) -> None:
    """Evaluate the individuals from `start` up to `stop`."""
    for row in range(start, stop):
        evaluate(scorer, population, row)


@lean_kernel
def summarise(scorer: Scorer, genes: Genes, totals: Floats, ends: Ids) -> None:
    """Write each row's own totals, and its first and last gene."""
    for row in range(len(genes)):
        minutes, money, reciprocals, count, first, last = walk(scorer, genes[row])
        totals[row, 0] = minutes
        totals[row, 1] = money
        totals[row, 2] = reciprocals
        totals[row, 3] = count
        ends[row, 0] = first
        ends[row, 1] = last


def objectives_of(totals: Floats, capacity: float, scale: Floats) -> Floats:
    """Rows of totals as rows of (F_t, F_c, F_e), in shares of the reference point."""
    objectives = totals[:, :3] * scale
    objectives[:, :2] *= 1 - totals[:, 3:] / capacity
    return objectives
