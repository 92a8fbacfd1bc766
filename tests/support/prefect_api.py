"""Prefect's REST API, for tests that set up a real server or read what it holds."""

import requests
from requests.adapters import HTTPAdapter, Retry

# The server answers 503 when a write meets another in SQLite, having rolled it back. Prefect's
# own client tries again, and so must any other: events and logs are written in the background.
_WHILE_BUSY = Retry(
    total=60,
    connect=0,
    read=0,
    status_forcelist=[503],
    allowed_methods=None,
    backoff_factor=0.05,
    backoff_max=1,
)


def ask(method, url, body=None):
    """The reply's JSON, or None if it is empty. An error is raised, never returned as data."""
    with requests.Session() as session:
        session.trust_env = False
        # After a 503 the server hangs up unannounced, so a retry must not reuse the connection.
        session.headers["Connection"] = "close"
        session.mount("http://", HTTPAdapter(max_retries=_WHILE_BUSY))
        reply = session.request(method, url, json=body, timeout=120)
    assert reply.ok, f"{method} {url}: {reply.status_code} {reply.text}"
    return reply.json() if reply.content else None
