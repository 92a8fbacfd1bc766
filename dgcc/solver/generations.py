"""Generations of NSGA-II with the paper's operators."""

from dgcc.solver.compiling import lean_kernel
from dgcc.solver.population import Population
from dgcc.solver.randomness import below, uniform
from dgcc.solver.scoring import Scorer, evaluate_rows
from dgcc.solver.survival import Workspace, select_survivors
from dgcc.solver.variation import Pool, cover_cities, cross, cut_points, mutate


@lean_kernel
def evolve(
    scorer: Scorer,
    pool: Pool,
    work: Workspace,
    population: Population,
    evaluations: int,
    mutation_rate: float,
) -> None:
    """Spend exactly `evaluations` on the paper's variant, which mates at random."""
    genes = population.genes
    size = len(genes) // 2
    while evaluations > 0:
        count = size + min(size, evaluations)
        parent = donor = start = stop = 0
        for row in range(size, count):
            if (row - size) & 1:
                parent, donor = donor, parent
            else:
                parent = below(pool.stream, size)
                donor = below(pool.stream, size - 1)
                donor += donor >= parent
                start, stop = cut_points(pool.stream, genes.shape[1])
            cross(pool, genes[parent], genes[donor], start, stop, genes[row])
            if uniform(pool.stream) < mutation_rate:
                mutate(pool, genes[row])
            cover_cities(pool, genes[row])
        evaluate_rows(scorer, population, size, count)
        select_survivors(work, population, count, size)
        evaluations -= size
