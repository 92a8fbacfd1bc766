import pytest

from dgcc.settings import Settings
from dgcc.web.client import HttpClient
from dgcc.web.service import Service
from tests.support.haste import hurry
from tests.support.loopback import Reply, serve


@pytest.fixture
def server(monkeypatch):
    """Serves `.script` in order, then {"ok": true} for ever."""
    hurry(monkeypatch)
    with serve(
        lambda _: running.script.pop(0) if running.script else Reply({"ok": True})
    ) as running:
        running.script = []
        yield running


@pytest.fixture
def connect():
    def client(contact="ops@example.org", refresh=False, offline=False, secret=None, **rules):
        return HttpClient(
            Service(name="Shop", **rules),
            Settings(contact=contact),
            refresh=refresh,
            offline=offline,
            secret_headers={"x-api-key": secret} if secret else None,
        )

    return client
