"""dgcc-plus beside DGCC on the paper's 18 cases: `python -m benchmarks.plus_paper`.

For each seed DGCC spends the paper's budget. dgcc-plus then gets the time that took, and may
return no more plans than DGCC did. Its time to reach DGCC's hypervolume is that of a whole run,
at the lowest of a ladder of evaluation limits that does.
"""

import math
from statistics import mean, median

from benchmarks.real_cases import real_cases
from benchmarks.solving import Result, read_seeds, solve, solve_within
from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel
from dgcc.model.problem import Problem
from dgcc.solver.dgcc import Dgcc
from dgcc.solver.plus.algorithm import DgccPlus

TARGET_SHARE = 0.2


def seconds_to_reach(algorithm: DgccPlus, rival: Result, seed: int) -> float:
    evaluations = 16
    while True:
        result = solve(algorithm, rival.problem, seed, Limits(evaluations=evaluations))
        if result.hypervolume >= rival.hypervolume:
            return result.seconds
        if result.seconds > 3 * rival.seconds:
            return math.inf
        evaluations = round(evaluations * 1.2)


def main() -> None:
    seeds = read_seeds(__doc__, 20)
    problems = [Problem(instance, PaperModel()) for instance in real_cases()]
    for algorithm in (Dgcc(), DgccPlus()):
        solve(algorithm, problems[0], 0)
    print(f"{len(seeds)} seeds. Mean hypervolume as a share of the reference box; median times.")
    print("case              dgcc     ms   plus, same time   seeds won   ms to reach   share")
    higher, shares = 0, []
    for problem in problems:
        theirs, ours, reached = [], [], []
        for seed in seeds:
            theirs.append(rival := solve(Dgcc(), problem, seed))
            plus = DgccPlus(front_size=max(3, len(rival.points)))
            ours.append(solve_within(plus, problem, seed, rival.seconds))
            reached.append(seconds_to_reach(plus, rival, seed))
        box = math.prod(problem.reference_point)
        before, after = (mean(one.hypervolume for one in runs) / box for runs in (theirs, ours))
        won = sum(a.hypervolume > b.hypervolume for a, b in zip(ours, theirs, strict=True))
        shares.append([time / rival.seconds for time, rival in zip(reached, theirs, strict=True)])
        took = median(rival.seconds for rival in theirs)
        higher += after > before
        print(
            f"{problem.instance.name:15} {before:.4f} {1000 * took:6.0f}"
            f" {after:17.4f} {won:11} {1000 * median(reached):13.1f} {median(shares[-1]):7.2f}",
            flush=True,
        )
    print(f"higher at equal time on {higher} of {len(problems)} cases (target: all)")
    print(
        f"share of DGCC's time to reach its hypervolume: median "
        f"{median(share for case in shares for share in case):.3f} "
        f"(target: {TARGET_SHARE} or less); "
        f"{sum(median(case) <= TARGET_SHARE for case in shares)} cases meet it alone"
    )


if __name__ == "__main__":
    main()
