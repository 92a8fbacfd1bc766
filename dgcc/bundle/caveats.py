"""What a reader must be told before trusting an instance's numbers."""

from dgcc.bundle.manifest import counts, origin
from dgcc.model.instance import Instance

ORIGIN_LABELS = {
    "sample": "sample places: model-compiled and approximate, not observed",
    "synthetic": "synthetic places: generated from a seed, not real",
}


def caveats(instance: Instance) -> list[str]:
    """Short phrases, one per way in which the numbers are not observations."""
    tally = counts(instance)
    phrases = []
    if label := ORIGIN_LABELS.get(origin(instance)):
        phrases.append(label)
    else:
        for kind, imputed in tally["imputed"].items():
            if imputed:
                listed = ", ".join(f"{name} ({count})" for name, count in imputed.items())
                phrases.append(f"imputed for some or all of {tally[kind]} {kind}: {listed}")
    legs = sum(tally["legs"].values())
    for method in ("estimated", "composed"):
        if count := tally["legs"][method]:
            share = "all" if count == legs else f"{count:,} of {legs:,}"
            phrases.append(f"{share} travel times are {method}, not routed")
    phrases.append("fares are modelled from tariffs")
    if not instance.manifest.get("redistributable", True):
        phrases.append("not redistributable under its sources' terms")
    return phrases
