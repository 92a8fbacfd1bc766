"""Putting the page together."""

import base64
import hashlib
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from dgcc.bundle.caveats import caveats
from dgcc.bundle.describe import verdict
from dgcc.errors import InputError
from dgcc.model.instance import Instance
from dgcc.model.theorem1 import check_theorem1
from dgcc.report import evidence
from dgcc.report.geography import backdrop, project
from dgcc.report.plans import front_data, search_data
from dgcc.report.tiles import OPENSTREETMAP, Tiles
from dgcc.results.archive import as_json
from dgcc.results.kept import hash_fault
from dgcc.results.run import Run
from dgcc.storage import atomic_file
from dgcc.text import counted, one_line, web_link
from dgcc.version import __version__

# Joined in this order into one module, as a page opened from disk cannot import.
_SCRIPTS = (
    *("dom", "gestures", "tiles", "map", "layers", "theorem", "places"),
    *("charts", "timetable", "plans", "main"),
)
_STYLES = ("page", "map", "plans", "data", "theorem")


def write_report(
    instance: Instance, run: Run | None, out: Path, *, tiles: Tiles = OPENSTREETMAP
) -> None:
    """Write one HTML file about the instance and, unless it is None, a run that solved it."""
    if run and (fault := hash_fault(run, instance)):
        raise InputError(fault)
    page = _render(instance, run, tiles)
    with atomic_file(Path(out)) as draft:
        # Newlines stay as they are on every system; a lone surrogate in a manifest becomes "?".
        draft.write_bytes(page.encode(errors="replace"))


def _render(instance: Instance, run: Run | None, tiles: Tiles) -> str:
    # Recomputed, so that the page cannot repeat a manifest that was edited.
    theorem = check_theorem1(instance).as_json()
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    # Only a run has charts, and Plotly is most of a page's weight.
    plotly = get_plotlyjs() if run else None
    template = _environment().get_template("page.html.j2")
    return template.render(
        instance=instance,
        run=run,
        model_options=as_json(run.model) if run else {},
        theorem=theorem,
        verdict=verdict(theorem),
        caveats=caveats(instance),
        marks=evidence.marks(instance),
        shares=evidence.shares(instance),
        cities=evidence.city_accounts(instance),
        credits=evidence.credits(instance),
        tiles=tiles,
        version=__version__,
        data=_data(instance, run, tiles) | {"theorem": theorem},
        style="\n".join(_asset(f"{name}.css") for name in _STYLES),
        script=script,
        plotly=plotly,
        policy=_policy([script, plotly] if plotly else [script], tiles),
    )


def _data(instance: Instance, run: Run | None, tiles: Tiles) -> dict[str, Any]:
    points = project(instance.lat, instance.lon)
    places = [
        {
            "name": one_line(place.name),
            "city": city,
            "hotel": place.kind == "hotel",
            "x": x,
            "y": y,
            "position": f"{place.lat:.4f}, {place.lon:.4f}",
            "score": f"{place.score:.1f}",
            "price": f"{place.price:,.2f}",
            "visit": f"{place.visit_min:.0f}",
            "hours": place.opening_hours and one_line(place.opening_hours),
            "imputed": place.imputed,
            "source": one_line(place.source),
            "link": web_link(place.source_url),
        }
        for place, city, (x, y) in zip(
            instance.places, instance.city_index.tolist(), points.round(6).tolist(), strict=True
        )
    ]
    return {
        "cities": [one_line(city) for city in instance.cities],
        "currency": one_line(instance.currency),
        "places": places,
        **backdrop(points),
        "tiles": tiles.url,
        "front": front_data(instance, run) if run else None,
        "search": search_data(run) if run else None,
    }


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("dgcc.report", "assets"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Markup is ours; any other text loses the characters that could reorder its neighbours.
        finalize=lambda value: one_line(value) if type(value) is str else value,
    )
    environment.filters |= {"counted": counted, "web_link": web_link, "number": format}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment


def _asset(name: str) -> str:
    return files("dgcc.report").joinpath("assets", name).read_text(encoding="utf-8")


def _policy(scripts: list[str], tiles: Tiles) -> str:
    """Have the browser itself refuse any other script, and any request but for tiles."""
    digests = (base64.b64encode(hashlib.sha256(one.encode()).digest()).decode() for one in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; "
        f"img-src data: {tiles.origin}; base-uri 'none'; form-action 'none'"
    )
