"""What entering each city once costs on the real cases: `python -m benchmarks.plus_revisits`."""

from benchmarks.real_cases import real_cases, real_instances
from benchmarks.solving import solve
from dgcc.model.outcome import Limits
from dgcc.model.paper import PaperModel
from dgcc.model.problem import Problem
from dgcc.model.theorem1 import check_theorem1
from dgcc.model.trip import TripModel
from dgcc.solver.plus.algorithm import DgccPlus
from dgcc.solver.revisits import MEASURES, probe_revisits


def main() -> None:
    print("Largest gain found, as a share: paper time, paper money, trip time, trip money")
    for instance in (*real_cases(), real_instances("china")[-1], real_instances("france")[-1]):
        shares = []
        for model in (PaperModel(), TripModel()):
            found = solve(DgccPlus(), Problem(instance, model), 1, Limits(10_000))
            revisits = probe_revisits(instance, model, found.outcome.itineraries).revisits
            shares += [
                max(
                    (one.gain / one.single_entry for one in revisits if one.measure == measure),
                    default=0,
                )
                for measure in MEASURES
            ]
        verdict = "holds" if check_theorem1(instance).holds else "fails"
        print(
            f"{instance.name:15} {verdict}",
            *(f"{share:7.2%}" if share else "   none" for share in shares),
            flush=True,
        )


if __name__ == "__main__":
    main()
