"""The paper's cities and cases, from `cities.toml`."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from dgcc.model.city import City


@dataclass(frozen=True)
class Case:
    """One row of the paper's table of test cases."""

    number: int
    cities: tuple[City, ...]
    days: int


_TABLES = tomllib.loads(files("dgcc.catalog").joinpath("cities.toml").read_text(encoding="utf-8"))

CITIES: dict[str, City] = {
    row["name"]: City(
        **{
            **row,
            "aliases": tuple(dict.fromkeys([*row.get("aliases", ()), *row["titles"].values()])),
        }
    )
    for row in _TABLES["cities"]
}
CASES = tuple(
    Case(row["number"], tuple(CITIES[name] for name in row["cities"]), row["days"])
    for row in _TABLES["cases"]
)
# By country code: the English name, then others.
COUNTRY_NAMES: dict[str, list[str]] = _TABLES["countries"]
