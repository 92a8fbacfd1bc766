"""Prefect's temporary server, with its log in a file and an end to failed starts."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prefect.server.api.server import SubprocessASGIServer
from prefect.settings import get_current_settings

# A start can fail in passing: its port was taken, or another was creating the same database.
_LAUNCHES = 3
_STDERR = 2
_RAISED = re.compile(r"^[\w.]+(?:Error|Exception): (.+)$", re.MULTILINE)


def prepare_temporary_server() -> None:
    """Make ours the server that Prefect starts if it needs one: it keeps a single instance."""
    _TemporaryServer()


class _TemporaryServer(SubprocessASGIServer):
    """Prefect's own writes to our terminal, even as it stops, and retries a start for ever."""

    _launches = 0

    def _run_uvicorn_command(self) -> subprocess.Popen[Any]:
        log = Path(get_current_settings().home, "dgcc-temporary-server.log")
        if self._launches == _LAUNCHES:
            self._launches = 0
            raise RuntimeError(_explain(log))
        self._launches += 1
        with _stderr_to(log):
            return super()._run_uvicorn_command()


@contextmanager
def _stderr_to(log: Path) -> Iterator[None]:
    """A process started within this block keeps `log` as its standard error."""
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as output:
        ours = os.dup(_STDERR)
        try:
            os.dup2(output.fileno(), _STDERR)
            yield
        finally:
            os.dup2(ours, _STDERR)
            os.close(ours)


def _explain(log: Path) -> str:
    causes = _RAISED.findall(log.read_text(encoding="utf-8", errors="replace"))
    return (
        f"{causes[-1] if causes else 'it ended at once'} (see {log}). If the database there is "
        "damaged or from a newer Prefect, set PREFECT_HOME to another folder"
    )
