"""The account of a curation: what was found, merged and dropped, for manifests and for people."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from dgcc.curation.fields import CONVERTED, CURRENCY_ASSUMED, UNIT_ASSUMED
from dgcc.model.place import Listing, Place, Skipped
from dgcc.text import counted

ROWS_SHOWN = 5
_QUOTED_CHARACTERS = 60
_EXPECTED = {
    "price": "is not a price",
    "currency": "is not a currency with a known rate",
    "score": "is not a score from 1 to 10",
    "visit_min": "is not the length of a visit",
    "opening_hours": "cannot safely be read as opening hours",
}


class Ledger:
    """Counts by city name, with None for listings of no city, and a line for each doubtful row."""

    def __init__(self, *, every_row: bool = False) -> None:
        self.every_row = every_row
        self.found: dict[str | None, Counter[str]] = defaultdict(Counter)
        self.merged: Counter[str | None] = Counter()
        self.dropped: dict[str | None, Counter[str]] = defaultdict(Counter)
        self.unreadable: dict[str | None, Counter[str]] = defaultdict(Counter)
        self._lines: dict[str, list[str]] = defaultdict(list)

    def record(self, city: str | None, group: Sequence[Listing]) -> None:
        """Count the listings of one place."""
        for listing in group:
            self.found[city][listing.source] += 1
        self.merged[city] += len(group) - 1

    def skip(self, source: str, skipped: Skipped, *, tell: bool) -> None:
        """Count an entry that its source could not make a listing of."""
        self.found[skipped.city][source] += 1
        self.dropped[skipped.city][skipped.reason] += 1
        if tell:
            self._lines[f"dropped ({skipped.reason})"].append(skipped.detail)

    def drop(self, city: str | None, listing: Listing, reason: str, detail: str | None) -> None:
        """Count a place that cannot be used; `detail` is for its row, if it has one."""
        self.dropped[city][reason] += 1
        if listing.origin and detail:
            self._lines[f"dropped ({reason})"].append(f"{listing.origin}: {detail}")

    def misread(self, city: str, listing: Listing, field_name: str, value: object) -> None:
        """Count a value that was left out of a place which is kept."""
        self.unreadable[city][field_name] += 1
        if listing.origin:
            quoted = _quoted(value) or f"its {field_name}"
            fault = _EXPECTED.get(field_name, "is not a number in the range of its unit")
            self._lines[f"kept without its {field_name}"].append(
                f"{listing.origin}: {quoted} {fault}; the place is kept without it"
            )

    def warnings(self) -> Iterator[str]:
        """A line for each doubtful row, or for the first few of each sort."""
        for sort, lines in sorted(self._lines.items()):
            # Lines of one file differ first in their row number, where shorter means earlier.
            lines.sort(key=lambda line: (len(line.partition(": ")[0]), line))
            all_fit = self.every_row or len(lines) == ROWS_SHOWN + 1
            shown = lines if all_fit else lines[:ROWS_SHOWN]
            yield from shown
            if hidden := len(lines) - len(shown):
                more = counted(hidden, "more row")
                yield f"{more} {sort.replace(' its ', ' their ')}; --list-dropped names them all"

    def quality(self, city: str, places: Sequence[Place]) -> dict[str, Any]:
        """One city's counts. Found equals merged plus dropped plus sights plus hotels."""
        sights = [place for place in places if place.kind == "poi"]
        hotels = [place for place in places if place.kind == "hotel"]

        def remarked(field_name: str, remark: str) -> int:
            return sum(remark in place.provenance.get(field_name, "") for place in places)

        return {
            "found": dict(sorted(self.found[city].items())),
            "merged": self.merged[city],
            "dropped": dict(sorted(self.dropped[city].items())),
            "sights": len(sights),
            "hotels": len(hotels),
            "unreadable": dict(sorted(self.unreadable[city].items())),
            "derived": {
                "price_converted": remarked("price", CONVERTED),
                "currency_assumed": remarked("price", CURRENCY_ASSUMED),
                "popularity_unit_assumed": remarked("score", UNIT_ASSUMED),
            },
            "observed_share": {
                "position": _observed_share(places, "lat"),
                "score": _observed_share(sights, "score"),
                "price": _observed_share(sights, "price"),
                "visit_min": _observed_share(sights, "visit_min"),
                "opening_hours": _observed_share(sights, "opening_hours"),
                "hotel_price": _observed_share(hotels, "price"),
            },
        }


def _quoted(value: object) -> str | None:
    if isinstance(value, str):
        return repr(value[:_QUOTED_CHARACTERS] + "…" * (len(value) > _QUOTED_CHARACTERS))
    return f"{value:g}" if value == value else None  # NaN stands for text where a number belongs


def _observed_share(places: Sequence[Place], field_name: str) -> float | None:
    observed = sum(field_name in place.provenance for place in places)
    return round(observed / len(places), 3) if places else None
