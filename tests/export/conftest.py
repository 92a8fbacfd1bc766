from pathlib import Path

import pytest


@pytest.fixture
def export(cli):
    """Run `dgcc export SOURCE --out OUT FLAG...`, which must succeed, and return the path."""

    def call(source, out, *flags):
        code, _, errors = cli("export", source, "--out", out, *flags)
        assert code == 0, errors
        return Path(out)

    return call
