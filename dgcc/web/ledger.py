"""The Geoapify credits spent each day, shared by all runs that use one cache folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from dgcc.errors import CreditsExhausted, InputError
from dgcc.storage import atomic_file
from dgcc.text import counted

FORMAT_VERSION = 1
CARRY_ON = "what was paid for is cached, so the same command carries on after 00:00 UTC"


def today() -> str:
    """The day that credits count towards."""
    return datetime.now(UTC).date().isoformat()


@dataclass
class Charge:
    """What a request costs. Set `credits` once the reply tells."""

    credits: int


class CreditLedger:
    """Books credits before they are spent, so that neither a kill nor a second run overspends."""

    def __init__(self, cache_dir: Path, daily_limit: int) -> None:
        self._path = cache_dir / "geoapify" / "credits.json"
        self.daily_limit = daily_limit

    def remaining(self) -> int:
        """The credits left today."""
        return max(0, self.daily_limit - self._read().get(today(), 0))

    @contextmanager
    def charge(self, at_most: int) -> Iterator[Charge]:
        """Book `at_most` credits or raise `CreditsExhausted`; settle on the `Charge` at the end."""
        day = today()
        with self._editing() as spent:
            so_far = spent.get(day, 0)
            if so_far + at_most > self.daily_limit:
                raise CreditsExhausted(
                    f"{so_far:,} of today's {counted(self.daily_limit, 'Geoapify credit')} are "
                    f"spent, and the next request may take {at_most:,}; {CARRY_ON}, or now with "
                    "a higher --max-credits"
                )
            spent[day] = so_far + at_most
        charge = Charge(at_most)
        try:
            yield charge
        finally:
            if charge.credits != at_most:
                with self._editing() as spent:
                    spent[day] = max(0, spent.get(day, 0) + charge.credits - at_most)

    @contextmanager
    def _editing(self) -> Iterator[dict[str, int]]:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            held = FileLock(self._path.with_suffix(".lock")).acquire(poll_interval=0.005)
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror or error}") from None
        with held:
            spent = self._read()
            yield spent
            with atomic_file(self._path) as draft:
                draft.write_text(json.dumps({"format_version": FORMAT_VERSION, "spent": spent}))

    def _read(self) -> dict[str, int]:
        try:
            entries = json.loads(self._path.read_bytes())
            if entries["format_version"] > FORMAT_VERSION:
                raise InputError(f"{self._path} was written by a newer dgcc; upgrade")
            return {day: int(credits) for day, credits in entries["spent"].items()}
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise InputError(
                f"cannot read the count of credits in {self._path}; delete it to count from zero"
            ) from None
