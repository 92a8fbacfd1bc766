"""DGCC on 40 cities beside 4, and as a whole process: `python -m benchmarks.scale`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import dgcc
from dgcc.model.order import minutes_between_cities, shortest_open_path
from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel
from dgcc.model.problem import Problem
from dgcc.progress import SILENT
from dgcc.solver.dgcc import Dgcc

REPEATS = 5


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.cpu_seconds:.2f} s of CPU, {self.megabytes:.0f} MB"


def command(*arguments: object, **variables: str) -> Cost:
    """Run `dgcc` as a process of its own."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "dgcc", *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | variables,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"dgcc {' '.join(map(str, arguments))} failed")
    seconds = time.perf_counter() - started
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def nanoseconds_an_evaluation(bundle: Path, seed: int) -> float:
    """The CPU time of a whole search on the paper's budget, over its evaluations."""
    problem = Problem(dgcc.load(bundle), PaperModel())
    started = time.thread_time()
    outcome = Dgcc().search(problem, Limits(), np.random.default_rng(seed), SILENT)
    return 1e9 * (time.thread_time() - started) / outcome.evaluations


def main(folder: Path) -> None:
    small, large = folder / "small", folder / "large"
    for bundle, cities in (small, 4), (large, 40):
        command("generate", "--cities-count", cities, "--days", 3 * cities, "--out", bundle)

    def solve(bundle: Path, name: str) -> Cost:
        options = "--model", "paper", "--algorithm", "dgcc", "--out", folder / name
        return command("solve", bundle, *options, NUMBA_CACHE_DIR=str(folder / "kernels"))

    print(f"dgcc solve, 4 cities, compiling: {solve(small, 'cold')} (aim 15 s)")
    warm = sorted(solve(small, f"warm-{repeat}") for repeat in range(REPEATS))[REPEATS // 2]
    print(f"dgcc solve, 4 cities, warm: {warm} (target 2 s)")
    print(f"dgcc solve, 40 cities x 120 days: {solve(large, 'large-run')} (target 2,048 MB)")

    pairs = [
        (nanoseconds_an_evaluation(small, seed), nanoseconds_an_evaluation(large, seed))
        for seed in range(REPEATS + 1)
    ][1:]
    few, many = np.median(pairs, axis=0)
    print(f"an evaluation: {few:.0f} ns at 4 cities, {many:.0f} ns at 40")
    print(f"  {many / few:.2f} times as long (target 2 at most)")

    instance = dgcc.load(large)
    started = time.thread_time()
    shortest_open_path(minutes_between_cities(instance))
    print(f"ordering 40 cities: {time.thread_time() - started:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
