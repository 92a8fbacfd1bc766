"""The paper's comparison on two cores beside one: `python -m benchmarks.experiment_cores`.

Times the whole `dgcc experiment` command, Prefect's start and the figures included. With one worker
the rest of the command still has the second core, which can only lower the ratio.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.real_cases import real_cases
from dgcc.bundle.write import write_bundle


def compare(bundles: Path, runs: int, workers: int, out: Path) -> tuple[float, pd.DataFrame]:
    """The command's seconds, and its runs."""
    command = [sys.executable, "-m", "dgcc", "experiment", bundles, "--out", out]
    started = time.perf_counter()
    subprocess.run(
        [*command, f"--runs={runs}", f"--workers={workers}"], check=True, stdout=subprocess.DEVNULL
    )
    return time.perf_counter() - started, pd.read_parquet(out / "compare" / "runs.parquet")


def main(folder: Path) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=50, help="the targets are for 50")
    parser.add_argument("--bundles", type=Path, help="a folder of bundles, for the 18 real cases")
    flags = parser.parse_args()
    bundles = flags.bundles or folder / "cases"
    if not flags.bundles:
        for instance in real_cases():
            write_bundle(instance, bundles / instance.name)

    compare(bundles, 1, 2, folder / "warm-up")
    two, shared = compare(bundles, flags.runs, 2, folder / "two")
    searching = shared["seconds"].sum() / 2 / two
    print(f"{len(shared):,} runs, two workers: {two / 60:.1f} min (target 15 for 4,500 runs)")
    print(f"share of both cores' time spent inside searches: {searching:.0%}", flush=True)
    one, alone = compare(bundles, flags.runs, 1, folder / "one")
    print(f"one worker: {one / 60:.1f} min; two give {one / two:.2f} times one (target 1.7)")
    slowing = shared["seconds"].sum() / alone["seconds"].sum()
    print(f"a search beside another takes {slowing:.2f} times as long (1 on an idle machine)")
    same = shared["hypervolume"].equals(alone["hypervolume"])
    print(f"identical hypervolumes: {'yes' if same else 'NO'} (target yes)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
