"""Reading a rendered Wikivoyage page, in either layout and in any of four languages."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from urllib.parse import unquote, urldefrag, urljoin, urlsplit

from bs4 import BeautifulSoup, Tag

from dgcc.model.place import Listing, Skipped
from dgcc.sources.values import as_position, as_text, as_wikidata_id, other_names
from dgcc.text import fold

LANGUAGES = ("en", "fr", "de", "zh")


def _headings(**names_by_meaning: str) -> dict[str, str]:
    return {
        fold(name): meaning
        for meaning, names in names_by_meaning.items()
        for name in names.split(", ")
    }


_SECTIONS = _headings(
    see="See, See and do, See & do, Voir, Voir et faire, À voir, Sehenswürdigkeiten, "
    "景点, 景點, 观光, 觀光",
    do="Do, Faire, À faire, Aktivitäten, 活动, 活動",
    sleep="Sleep, Se loger, Unterkunft, Unterkünfte, 住宿",
    districts="Districts, Boroughs, Quartiers, Arrondissements, Stadtteile, Stadtbezirke, Bezirke, "
    "分区, 分區, 城区, 城區",
)
# Only headings that leave no doubt: "Museums and galleries" holds statues and inns as well.
_SUBSECTIONS = _headings(
    event="Events, Festivals, Annual events, Regular events, Festivals and events, "
    "Events and festivals, Événements, Festivités, Manifestations, Veranstaltungen, "
    "Regelmäßige Veranstaltungen, Feste, 节日, 節日, 节庆, 節慶",
    museum="Museums, Musées, Museen, 博物馆, 博物館",
    park="Parks, Parks and gardens, Parcs, Parcs et jardins, Parks und Gärten, 公园, 公園",
    theatre="Theatres, Theaters, Theatre, Theater, Théâtres, Performing arts, Bühnen",
    cinema="Cinemas, Cinema, Kinos, Kino",
    camp_site="Camping, Campings, Campingplätze",
    hostel="Hostels, Auberges de jeunesse, Jugendherbergen",
)
# The German edition writes "Geöffnet: ..." and "Preis: ..." into the fields.
_LABEL = re.compile(
    r"^\W*(?:Geöffnet|Preise?|Prix|Tarifs?|Horaires?|Price|Hours|价格|價格|(?:开放|開放|营业|營業)?"
    r"(?:时间|時間))\s*[:：]\s*"
)
_PAGE_POSITION = re.compile(r'"wgCoordinates":\s*\{\s*"lat":\s*([-\d.]+),\s*"lon":\s*([-\d.]+)')
_CARD_CLASSES = frozenset({"vcard", "voy-vcard", "voy-vCard"})


@dataclass(frozen=True)
class Entry:
    """A listing and the section that it stands in: see, do or sleep."""

    section: str
    listing: Listing


@dataclass
class Page:
    """What one article holds. Titles have spaces, not underscores."""

    title: str
    entries: list[Entry] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    # Of its maps and of listings in any section: they show which place the page is about.
    positions: list[tuple[float, float]] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    districts: list[str] = field(default_factory=list)
    # The same article's title in other editions, by language code.
    translations: dict[str, str] = field(default_factory=dict)


def parse_page(html: str, url: str) -> Page | None:
    """Read the page fetched from `url`, or return None if it is not a wiki article."""
    soup = BeautifulSoup(html, "lxml")
    body = soup.find(id="mw-content-text") or soup.find(class_="mw-parser-output")
    if body is None and soup.find(class_=["vcard", "mw-headline", "mw-heading"]):
        body = soup
    if body is None:
        return None
    # A wiki redirect is served under the old address; only the canonical link tells.
    canonical = soup.find("link", rel="canonical")
    page = Page((canonical and _title(canonical)) or _title_in(url) or "")
    if centre := _PAGE_POSITION.search(html):
        _note_position(page, *centre.groups())
    for link in soup.find_all("a", class_="interlanguage-link-target"):
        if title := _title(link):
            page.translations[str(link.get("hreflang"))[:2]] = title

    for section, subsection, tag in _walk(body):
        if tag.name == "a" and not tag.has_attr("data-lat"):
            _note_link(page, tag, section)
        elif "mw-kartographer-map" in tag.get_attribute_list("class"):
            _note_position(page, tag.get("data-lat"), tag.get("data-lon"))
        elif _is_card(tag) and not tag.find_parent(_is_card):
            _note_position(page, *_position(tag))
            if section in ("see", "do", "sleep"):
                _note_card(page, tag, section, subsection, url)
    page.links = list(dict.fromkeys(page.links))
    page.districts = list(dict.fromkeys(page.districts))
    return page


def _walk(body: Tag) -> Iterator[tuple[str | None, str | None, Tag]]:
    """Every tag in reading order, with the meanings of the headings above it."""
    section = subsection = third_level = None
    for tag in body.find_all(True):
        if tag.name == "h2":
            section, subsection, third_level = _SECTIONS.get(_heading(tag)), None, None
        elif tag.name == "h3":
            subsection = third_level = _SUBSECTIONS.get(_heading(tag))
        elif tag.name == "h4":
            subsection = _SUBSECTIONS.get(_heading(tag), third_level)
        else:
            yield section, subsection, tag


def _heading(tag: Tag) -> str:
    # In the old layout the edit links are inside the heading.
    return fold((tag.find(class_="mw-headline") or tag).get_text().partition("[")[0])


def _is_card(tag: Tag) -> bool:
    return not _CARD_CLASSES.isdisjoint(tag.get_attribute_list("class"))


def _note_card(page: Page, card: Tag, section: str, subsection: str | None, url: str) -> None:
    name = _field(card, "listing-name") or _field(card, "fn") or as_text(card.get("data-name"))
    if not name:
        page.skipped.append(Skipped("no name", f"Wikivoyage, {page.title}: a nameless listing"))
        return
    lat, lon = _position(card)
    listing = Listing(
        name=name,
        kind="hotel" if section == "sleep" else "poi",
        source="wikivoyage",
        lat=lat,
        lon=lon,
        other_names=other_names(
            name, _field(card, "listing-alt"), _field(card, "listing-name-local")
        ),
        wikidata_id=_wikidata_id(card),
        category=subsection,
        price=_field(card, "listing-price"),
        hours=_field(card, "listing-hours"),
        source_url=urldefrag(url).url,
        origin=f"Wikivoyage, {page.title}",
    )
    page.entries.append(Entry(section, listing))


def _own(card: Tag, class_name: str) -> Iterator[Tag]:
    """The card's tags of that class, but not those of a marker inside its description."""
    for tag in card.find_all(class_=[class_name, f"voy-{class_name}"]):
        if tag.find_parent(_is_card) is card:
            yield tag


def _field(card: Tag, class_name: str) -> str | None:
    tag = next(_own(card, class_name), None)
    if tag is None:
        return None
    text = as_text(tag.get_text().replace("\u200e", "")) or ""
    label = _LABEL.match(text)
    return (text[label.end() :].rstrip(".") if label else text.rstrip(",;")) or None


def _position(card: Tag) -> tuple[float, float] | tuple[None, None]:
    position = as_position(_field(card, "latitude"), _field(card, "longitude"))
    for tag in (card, *_own(card, "listing-coordinates"), *_own(card, "mw-kartographer-maplink")):
        if position[0] is None:
            position = as_position(tag.get("data-lat"), tag.get("data-lon"))
    return position


def _wikidata_id(card: Tag) -> str | None:
    """From an attribute, an anchor or the Wikidata icon; never from a link in the description."""
    candidates: list[object] = [card.get("data-wikidata")]
    for tag in card.find_all(["span", "a"]):
        holder = tag.find_parent(lambda parent: _is_card(parent) or _is_description(parent))
        if holder is card:
            link = re.search(r"(?:wikidata\.org/wiki/|/d:)(Q\d+)$", str(tag.get("href", "")))
            candidates.append(link[1] if link else tag.get("id"))
    return next(filter(None, map(as_wikidata_id, candidates)), None)


def _is_description(tag: Tag) -> bool:
    return any(str(name).endswith("listing-content") for name in tag.get_attribute_list("class"))


def _note_position(page: Page, lat: object, lon: object) -> None:
    north, east = as_position(lat, lon)
    if north is not None and east is not None:
        page.positions.append((north, east))


def _note_link(page: Page, link: Tag, section: str | None) -> None:
    classes = link.get_attribute_list("class")
    title = _title(link)
    if not title or ":" in title or {"new", "extiw", "external"}.intersection(classes):
        return
    page.links.append(title)
    # Districts are mostly subpages; the rest head an item of the list of districts.
    is_bold = link.find_parent("b") is not None or link.find("b") is not None
    is_listed = section == "districts" and (is_bold or page.title in title)
    if title != page.title and (title.startswith(f"{page.title}/") or is_listed):
        page.districts.append(title)


def _title(link: Tag) -> str | None:
    return _title_in(str(link.get("href", "")))


def _title_in(address: str) -> str | None:
    """The article that an address names: /wiki/A_b, //host/wiki/A_b or Parsoid's ./A_b."""
    try:
        path = urlsplit(urljoin("/wiki/", address)).path
    except ValueError:
        return None
    title = as_text(unquote(path.partition("/wiki/")[2]).replace("_", " "))
    return title if title and ".." not in title.split("/") else None
