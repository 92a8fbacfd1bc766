"""Reading Wikidata's entities, and its query service's list of the sights around a point."""

import re
from dataclasses import dataclass
from typing import Any

from dgcc.model.place import Listing, Skipped
from dgcc.sources.citywise import Finds
from dgcc.sources.values import as_list, as_number, as_position, as_text, as_wikidata_id, dig

ITEM_URL = "https://www.wikidata.org/wiki/"
LABEL_LANGUAGES = ("en", "mul", "fr", "de", "zh")
MAX_ROWS = 2000
_EARTH = "http://www.wikidata.org/entity/Q2"

# Classes by OpenStreetMap's word for them. An item of several classes gets the first word here.
_CLASSES = {
    "museum": "Q33506 Q207694",
    "zoo": "Q43501",
    "aquarium": "Q2281788",
    "theme_park": "Q194195",
    "castle": "Q23413 Q751876 Q16560 Q1785071",
    "cathedral": "Q2977",
    "monastery": "Q44613 Q160742",
    "place_of_worship": "Q16970 Q120560 Q163687 Q32815 Q34627 Q44539 Q5393308 Q845945",
    "archaeological_site": "Q839954",
    "garden": "Q1107656 Q167346",
    "park": "Q22698",
    "theatre": "Q24354 Q153562",
    "monument": "Q4989906 Q82117 Q143912",
    "viewpoint": "Q1440300",
    "hotel": "Q27686",
    "square": "Q174782",
    "attraction": "Q570116",
}
_CATEGORIES = {item: word for word, items in _CLASSES.items() for item in items.split()}


@dataclass(frozen=True)
class Entity:
    """What an item adds to a listing."""

    sitelinks: int
    labels: tuple[str, ...]
    lat: float | None
    lon: float | None


def parse_entities(entities: dict[str, Any]) -> dict[str, Entity]:
    """By the id that was asked for, even if it redirects. Missing items are left out."""
    parsed = {}
    for key, entity in entities.items():
        if isinstance(entity, dict) and "missing" not in entity:
            labels = (as_text(dig(entity, "labels", code, "value")) for code in LABEL_LANGUAGES)
            sitelinks = entity.get("sitelinks")
            count = len(sitelinks) if isinstance(sitelinks, dict) else 0
            parsed[as_text(dig(entity, "redirects", "from")) or key] = Entity(
                count, tuple(filter(None, labels)), *_position(entity)
            )
    return parsed


def _position(entity: dict[str, Any]) -> tuple[float, float] | tuple[None, None]:
    claims = as_list(dig(entity, "claims", "P625"))
    for rank in ("preferred", "normal"):
        for claim in claims:
            value = dig(claim, "mainsnak", "datavalue", "value")
            if (
                value
                and claim.get("rank", "normal") == rank
                and dig(value, "globe") in (_EARTH, None)
            ):
                return as_position(dig(value, "latitude"), dig(value, "longitude"))
    return None, None


def nearby_query(lat: float, lon: float, radius_km: float) -> str:
    """SPARQL for the best-known sights and hotels in a circle that are not demolished or closed."""
    languages = ",".join([*LABEL_LANGUAGES, "es", "it", "pt", "ru", "ja"])
    return f"""SELECT DISTINCT ?item ?itemLabel ?class ?position ?sitelinks WHERE {{
  SERVICE wikibase:around {{
    ?item wdt:P625 ?position .
    bd:serviceParam wikibase:center "Point({lon:.5f} {lat:.5f})"^^geo:wktLiteral .
    bd:serviceParam wikibase:radius "{radius_km:.1f}" .
  }}
  ?item wikibase:sitelinks ?sitelinks ; wdt:P31/wdt:P279? ?class .
  FILTER(?sitelinks > 0 && ?class IN ({", ".join(f"wd:{item}" for item in _CATEGORIES)}))
  FILTER NOT EXISTS {{ ?item wdt:P576|wdt:P3999 [] }}
  SERVICE wikibase:label {{ bd:serviceParam wikibase:language "{languages}" . }}
}} ORDER BY DESC(?sitelinks) ?item LIMIT {MAX_ROWS}"""


def parse_nearby(rows: list[Any]) -> Finds:
    """One listing an item, though it has a row for each of its classes and positions."""
    by_item: dict[str, list[Any]] = {}
    for row in rows:
        if item := _item(row, "item"):
            by_item.setdefault(item, []).append(row)
    finds = Finds()
    for item, own_rows in by_item.items():
        row = min(own_rows, key=lambda row: str(dig(row, "position", "value")))
        name = as_text(dig(row, "itemLabel", "value"))
        # The label service falls back on the id.
        if name in (None, item):
            finds.add(Skipped("no name", f"Wikidata {item} has no label in a language we read"))
            continue
        classes = {_item(row, "class") for row in own_rows}
        category = next((word for key, word in _CATEGORIES.items() if key in classes), None)
        point = re.fullmatch(r"Point\((\S+) (\S+)\)", str(dig(row, "position", "value")), re.I)
        lat, lon = as_position(point[2], point[1]) if point else (None, None)
        sitelinks = as_number(dig(row, "sitelinks", "value"))
        finds.add(
            Listing(
                name=name or item,
                kind="hotel" if category == "hotel" else "poi",
                source="wikidata",
                lat=lat,
                lon=lon,
                wikidata_id=item,
                category=category,
                signals={} if sitelinks is None else {"sitelinks": sitelinks},
                source_url=ITEM_URL + item,
                origin=f"Wikidata {item}",
            )
        )
    return finds


def _item(row: Any, variable: str) -> str | None:
    return as_wikidata_id(str(dig(row, variable, "value")).rpartition("/")[2])
