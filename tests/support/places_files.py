"""Small places files for tests of the pipeline as a whole."""

from pathlib import Path

from dgcc.catalog.paper import CITIES

NAMES = ("Abbey", "Bridge", "Castle", "Dome", "Estuary", "Fort", "Garden", "Harbour")


def write_places(path, sights, extra=()):
    """`sights` maps a city to how many it gets, 300 m apart and in falling order of score."""
    rows = [
        f"{name},{NAMES[index]},{CITIES[name].lat + index * 0.0027},{CITIES[name].lon},{9 - index}"
        for name, count in sights.items()
        for index in range(count)
    ]
    Path(path).write_text("\n".join(["city,name,lat,lon,score", *rows, *extra]), encoding="utf-8")
    return Path(path).resolve()
