"""Map tiles, which the page asks for only if its reader switches them on."""

import re
from dataclasses import dataclass

from dgcc.errors import InputError

# Strict, because the origin goes into the page's content security policy.
_ORIGIN = re.compile(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?(?=/)")


@dataclass(frozen=True)
class Tiles:
    """A server of 256-pixel raster tiles, and the attribution shown while they are on."""

    url: str
    credit: str
    credit_url: str | None = None

    def __post_init__(self) -> None:
        if not _ORIGIN.match(self.url) or any(f"{{{axis}}}" not in self.url for axis in "zxy"):
            raise InputError(
                "tiles must be an http(s) address with {z}, {x} and {y} in its path and no {s}, "
                "such as https://tiles.example.org/{z}/{x}/{y}.png"
            )
        if not self.credit.strip():
            raise InputError("--tiles needs --tiles-credit, the attribution that their terms ask")

    @property
    def origin(self) -> str:
        """Scheme, host and port."""
        return "/".join(self.url.split("/")[:3])


OPENSTREETMAP = Tiles(
    "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
    "© OpenStreetMap contributors",
    "https://www.openstreetmap.org/copyright",
)
