"""What a flow needs while it runs: a reporter, the settings and artifacts."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from prefect import get_run_logger
from prefect.artifacts import create_table_artifact
from prefect.blocks.system import Secret

from dgcc.progress import SILENT, Reporter
from dgcc.settings import Settings, load_settings
from dgcc.text import one_line

KEY_BLOCK = "geoapify-api-key"

# Not a context variable, since tasks may run on threads that do not inherit one.
_terminals: list[Reporter] = [SILENT]


@contextmanager
def reporting_to(terminal: Reporter) -> Iterator[None]:
    """Let flows that start within this block speak to `terminal` as well as to their log."""
    _terminals.append(terminal)
    try:
        yield
    finally:
        _terminals.pop()


class FlowReporter(Reporter):
    """Writes to the current run's log, and to the terminal if the flow was started at one."""

    def __init__(self) -> None:
        self._log = get_run_logger()
        self._terminal = _terminals[-1]

    def note(self, message: str) -> None:
        self._log.info("%s", one_line(message))
        self._terminal.note(message)

    def warn(self, message: str) -> None:
        self._log.warning("%s", one_line(message))
        self._terminal.warn(message)

    def advance(self, stage: str, done: float, total: float) -> None:
        self._terminal.advance(stage, done, total)


def flow_settings() -> Settings:
    """The settings, with the key from Prefect's Secret block when nothing else gives one."""
    settings = load_settings()
    if settings.geoapify_api_key:
        return settings
    try:
        block: Any = Secret.load(KEY_BLOCK)
    except ValueError:  # there is no such block
        return settings
    return load_settings(fallback_key=str(block.get()))


def publish_table(key: str, rows: Sequence[Mapping[str, str]], description: str) -> None:
    """Attach a table to the current run in Prefect's UI."""
    if rows:
        create_table_artifact([dict(row) for row in rows], key=key, description=description)
