"""The live sources by name."""

from collections.abc import Sequence
from functools import partial

from dgcc.errors import InputError
from dgcc.settings import Settings
from dgcc.sources.source import Source
from dgcc.text import did_you_mean

# In the order in which to run them: Wikidata adds to what the others found.
LIVE_SOURCES = ("wikivoyage", "osm", "geoapify", "ctrip", "wikidata")


def open_live_source(
    name: str,
    settings: Settings,
    *,
    refresh: bool = False,
    offline: bool = False,
    languages: Sequence[str] = (),
) -> Source:
    """The source of that name; nothing is fetched yet. `languages` are Wikivoyage's editions."""
    # Imported here so that listing the names, as --help does, loads no HTTP or HTML library.
    from dgcc.sources import ctrip, geoapify, overpass, wikidata, wikivoyage
    from dgcc.web.client import HttpClient

    if refresh and offline:
        raise InputError("--refresh fetches everything anew and --offline nothing; choose one")
    connect = partial(HttpClient, settings=settings, refresh=refresh, offline=offline)
    match name:
        case "wikivoyage":
            return wikivoyage.WikivoyageSource(settings, connect, languages)
        case "osm":
            return overpass.OverpassSource(settings, connect)
        case "geoapify":
            return geoapify.GeoapifySource(settings, connect, needs_key=not offline)
        case "ctrip":
            return ctrip.CtripSource(settings, connect)
        case "wikidata":
            return wikidata.WikidataSource(settings, connect)
    hint = did_you_mean(name, LIVE_SOURCES) or f"; choose from {', '.join(LIVE_SOURCES)}"
    raise InputError(f"unknown live source {name!r}{hint}")
