"""OpenStreetMap through Overpass: one query a city."""

import re
from collections.abc import Sequence
from typing import Any

from dgcc.model.city import City
from dgcc.model.place import Listing
from dgcc.progress import Reporter
from dgcc.settings import Settings
from dgcc.sources.citywise import Finds, harvest_cities, reach_km
from dgcc.sources.osm_tags import CREDIT, LINK_KEYS, RULES, read_tags
from dgcc.sources.source import Harvest
from dgcc.sources.values import as_text, dig
from dgcc.web.client import Connect
from dgcc.web.reply import HttpError, PassingFault, Reply
from dgcc.web.service import Service

_QUERY_TIMEOUT_S = 180
SERVICE = Service(
    name="Overpass",
    interval_s=2.0,
    one_at_a_time=True,
    is_block=lambda reply: reply.status in (403, 406),
    # The server queues a request for a while before the query's own clock starts.
    timeout_s=_QUERY_TIMEOUT_S + 30,
    backoff_s=10.0,
    throttled_wait_s=30.0,
    max_bytes=64 * 2**20,
)


class OverpassSource:
    """Lists the named sights and hotels around each city's centre."""

    def __init__(self, settings: Settings, connect: Connect) -> None:
        # Mirrors publish their address with more or less of this path.
        base = settings.overpass_url.removesuffix("/interpreter").removesuffix("/api")
        self._url = f"{base}/api/interpreter"
        self._connect = connect

    def collect(
        self, cities: Sequence[City], found: Sequence[Listing], reporter: Reporter
    ) -> Harvest:
        """List the places of `cities`."""
        client = self._connect(SERVICE, reporter=reporter)

        def search(city: City) -> Finds:
            return client.post_form(self._url, read_reply, fields={"data": build_query(city)})

        return harvest_cities(cities, search, CREDIT, reporter)


def build_query(city: City) -> str:
    """Overpass QL for the nodes, ways and relations that `RULES` may accept."""
    around = f"(around:{reach_km(city) * 1000:.0f},{city.lat:.5f},{city.lon:.5f})"
    statements = [
        f'nwr["{key}"~"^({"|".join(values)})$"]["name"]{link}{around};'
        for key, values, needs_link in RULES
        for link in ([f'["{name}"]' for name in LINK_KEYS] if needs_link else [""])
    ]
    return "\n".join([f"[out:json][timeout:{_QUERY_TIMEOUT_S}];(", *statements, ");out center;"])


def read_reply(reply: Reply) -> Finds:
    """Accept only a complete answer: Overpass reports most of its failures with status 200."""
    if reply.body.lstrip().startswith(b"<") and (error := _error_in(reply.text)):
        if "rate_limited" in error:
            raise PassingFault(
                "rate-limited", Reply(url=reply.url, status=429, headers=reply.headers)
            )
        raise (HttpError if reply.status == 400 else PassingFault)(error)
    data = reply.require_success().json()
    remark = as_text(dig(data, "remark")) or ""
    if "out of memory" in remark:
        raise HttpError(f"{remark[:200]} Give a .osm.pbf extract to --places instead")
    # The elements that came before an error are only part of the answer.
    if "error" in remark.lower() or "timed out" in remark:
        raise PassingFault(remark[:200])
    if not isinstance(elements := dig(data, "elements"), list):
        raise PassingFault(f"a reply with no elements ({reply.excerpt})")
    finds = parse_elements(elements)
    finds.fetched_at.append(reply.fetched_at)
    return finds


def parse_elements(elements: list[Any]) -> Finds:
    """A way or relation stands at its `center`; without one it has no position."""
    finds = Finds()
    for element in elements:
        if isinstance(tags := dig(element, "tags"), dict):
            point = element.get("center", element)
            reference = as_text(f"{element.get('type')}/{element.get('id')}")
            finds.add(read_tags(tags, reference, (dig(point, "lat"), dig(point, "lon"))))
    return finds


def _error_in(html: str) -> str | None:
    error = re.search(r"Error</strong>:([^<]{1,300})", html)
    return as_text(error[1]) if error else None
