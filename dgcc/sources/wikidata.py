"""Wikidata: popularity and missing positions for what others found, or a city's sights alone."""

from collections.abc import Sequence
from dataclasses import replace

from dgcc.model.city import City
from dgcc.model.place import Credit, Listing
from dgcc.progress import Reporter
from dgcc.settings import Settings
from dgcc.sources.citywise import Finds, harvest_cities, reach_km, within_reach
from dgcc.sources.source import Harvest
from dgcc.sources.values import as_text, as_wikidata_id, dig, other_names
from dgcc.sources.wikidata_reply import (
    ITEM_URL,
    LABEL_LANGUAGES,
    Entity,
    nearby_query,
    parse_entities,
    parse_nearby,
)
from dgcc.sources.wikimedia import wikimedia_service
from dgcc.text import fold
from dgcc.web.client import Connect, HttpClient
from dgcc.web.reply import HttpError, PassingFault, Reply, read_json

CREDIT = Credit(
    name="wikidata",
    licence="CC0 1.0",
    attribution="Wikidata contributors",
    url="https://www.wikidata.org",
)
IDS_PER_REQUEST = 50
_PASSING_ERRORS = ("maxlag", "ratelimited", "readonly", "internal_api_error")


class WikidataSource:
    """Enriches the listings of earlier sources; where there are none, lists places itself."""

    def __init__(self, settings: Settings, connect: Connect) -> None:
        self._api_url = f"{settings.wikidata_url}/w/api.php"
        self._query_url = f"{settings.wikidata_url}/sparql".replace(
            "//www.wikidata.org/", "//query.wikidata.org/"
        )
        self._connect = connect
        self._service = replace(
            wikimedia_service("Wikidata", settings, interval_s=0.5), site="wikidata.org"
        )

    def collect(
        self, cities: Sequence[City], found: Sequence[Listing], reporter: Reporter
    ) -> Harvest:
        """Add to the listings in `found` that carry a Wikidata id."""
        client = self._connect(self._service, reporter=reporter)

        def search(city: City) -> Finds:
            if listings := _listings_of(city, found):
                return self._enrich(client, listings)
            query = nearby_query(city.lat, city.lon, reach_km(city))
            return client.get(
                self._query_url, _read_nearby, params={"query": query, "format": "json"}
            )

        return harvest_cities(cities, search, CREDIT, reporter)

    def _enrich(self, client: HttpClient, listings: list[Listing]) -> Finds:
        # A castle that is also a hotel has one id and stays two places.
        wanted = {
            (item, listing.kind): listing
            for listing in reversed(listings)
            if (item := as_wikidata_id(listing.wikidata_id))
        }
        items = {item for item, _ in wanted}
        placed = items & {listing.wikidata_id for listing in listings if listing.lat is not None}
        finds = Finds()
        entities: dict[str, Entity] = {}
        # Statements make a reply some twenty times larger, so only the unplaced get them.
        for group, props in (
            (placed, "sitelinks|labels"),
            (items - placed, "sitelinks|labels|claims"),
        ):
            ordered = sorted(group)
            for start in range(0, len(ordered), IDS_PER_REQUEST):
                batch = ordered[start : start + IDS_PER_REQUEST]
                entities |= self._entities(client, batch, props, finds)
        for (item, kind), listing in sorted(wanted.items()):
            if entity := entities.get(item):
                finds.add(
                    Listing(
                        name=listing.name,
                        kind=kind,
                        source="wikidata",
                        lat=entity.lat,
                        lon=entity.lon,
                        other_names=other_names(listing.name, *entity.labels),
                        wikidata_id=item,
                        signals={"sitelinks": entity.sitelinks},
                        source_url=ITEM_URL + item,
                        origin=f"Wikidata {item}",
                    )
                )
        return finds

    def _entities(
        self, client: HttpClient, items: list[str], props: str, finds: Finds
    ) -> dict[str, Entity]:
        params = {
            "action": "wbgetentities",
            "ids": "|".join(items),
            "props": props,
            "languages": "|".join(LABEL_LANGUAGES),
            "maxlag": "5",
            "format": "json",
        }
        entities, fetched_at = client.get(self._api_url, _read_entities, params=params)
        finds.fetched_at.append(fetched_at)
        if entities is not None or len(items) == 1:
            return entities or {}
        # One unknown id fails its whole batch; halving finds it.
        half = len(items) // 2
        first = self._entities(client, items[:half], props, finds)
        return first | self._entities(client, items[half:], props, finds)


def _listings_of(city: City, found: Sequence[Listing]) -> list[Listing]:
    """Those that name the city, and those that name none and lie in it."""
    names = {fold(name) for name in (city.name, *city.aliases)}
    labels = {label for label in {listing.city for listing in found} if fold(label or "") in names}
    return [
        listing
        for listing, inside in zip(found, within_reach(city, found), strict=True)
        if (listing.city in labels if listing.city else inside)
    ]


def _read_entities(reply: Reply) -> tuple[dict[str, Entity] | None, float]:
    """The entities, or None for the lasting answer that one of the ids names nothing."""
    data = read_json(reply)
    if code := as_text(dig(data, "error", "code")):
        if code == "no-such-entity":
            return None, reply.fetched_at
        problem = f"{code} ({(as_text(dig(data, 'error', 'info')) or '')[:200]})"
        raise (PassingFault if code.startswith(_PASSING_ERRORS) else HttpError)(problem)
    if not isinstance(entities := dig(data, "entities"), dict):
        raise PassingFault(f"a reply with no entities ({reply.excerpt})")
    return parse_entities(entities), reply.fetched_at


def _read_nearby(reply: Reply) -> Finds:
    if not isinstance(rows := dig(read_json(reply), "results", "bindings"), list):
        raise PassingFault(f"a reply with no results ({reply.excerpt})")
    return replace(parse_nearby(rows), fetched_at=[reply.fetched_at])
