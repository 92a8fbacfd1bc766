"""`dgcc report`."""

from pathlib import Path

from dgcc.bundle.load import load
from dgcc.cli.terminal import say
from dgcc.errors import InputError
from dgcc.report.links import OPENSTREETMAP, Tiles
from dgcc.report.page import write_report
from dgcc.results.archive import load_run
from dgcc.results.kept import load_solved_bundle
from dgcc.results.schema import RECORD


def report(
    bundle: Path,
    run: Path | None = None,
    /,
    *,
    out: Path,
    tiles: str | None = None,
    tiles_credit: str | None = None,
) -> None:
    """Write one HTML page, which works offline, about a bundle and a run that solved it.

    Args:
        bundle: The bundle's folder. A run's folder alone stands for both.
        run: The run's folder. Without one, the page has no plans and no convergence.
        out: The .html file to write.
        tiles: A tile address with {z}, {x} and {y}, to offer in place of OpenStreetMap's.
        tiles_credit: The attribution of those tiles.
    """
    if tiles_credit and not tiles:
        raise InputError("--tiles-credit goes with --tiles")
    layer = Tiles(tiles, tiles_credit or "") if tiles else OPENSTREETMAP
    if out.is_dir() or out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--out must name an .html file, such as report.html, not {out}")
    if run:
        if (bundle / RECORD).is_file():
            raise InputError(f"{bundle} is a run; name the bundle first, or the run alone")
        stored = load_run(run)
        instance = load_solved_bundle(stored, bundle)
    elif (bundle / RECORD).is_file():
        stored = load_run(bundle)
        instance = load_solved_bundle(stored)
    else:
        stored, instance = None, load(bundle)
    if out.resolve().is_relative_to(bundle.resolve()) and not (bundle / RECORD).is_file():
        raise InputError(f"{out} is inside the bundle, which a rebuild replaces; choose another")
    write_report(instance, stored, out, tiles=layer)
    say(f"Wrote {out}")
