"""Adds `prefect run`, which Prefect 3 lacks.

This is the only module that touches a private name of Prefect's, hence the bound on its version.
"""

import sys
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter
from prefect.plugins import HookContext, register_hook


@register_hook
def setup_environment(*, ctx: HookContext) -> None:
    """Prefect calls this on every import; only its own command line is changed."""
    if Path(sys.argv[0]).stem != "prefect" and sys.orig_argv[1:3] != ["-m", "prefect"]:
        return
    from prefect.cli._app import _app

    if "run" not in _app:
        # With no help flags of its own, it passes `--help` on with the other words.
        command = App(name="run", help="Run one of dgcc's flows.", help_flags=[], version_flags=[])
        command.default(_run)
        _app.command(command)


def _run(*words: Annotated[str, Parameter(allow_leading_hyphen=True)]) -> None:
    from dgcc.cli.main import FLOWS, run

    sys.exit(run("prefect run", FLOWS, words))
