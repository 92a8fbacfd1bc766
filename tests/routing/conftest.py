import pytest

from tests.support.geoapify_matrix import KEY, serve_geoapify
from tests.support.haste import hurry


@pytest.fixture
def geoapify(monkeypatch):
    """A loopback Geoapify that the settings point at, here and in subprocesses."""
    hurry(monkeypatch)
    with serve_geoapify() as fake:
        monkeypatch.setenv("DGCC_GEOAPIFY_URL", fake.url)
        monkeypatch.setenv("GEOAPIFY_API_KEY", KEY)
        yield fake
