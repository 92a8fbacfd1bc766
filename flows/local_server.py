"""A Prefect server on this machine, for as long as it is needed."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import requests

from dgcc.errors import ServiceError

_START_S = 180
_STOP_S = 20


@contextmanager
def local_server(port: int, log: Path) -> Iterator[str]:
    """Yield the API's URL on 127.0.0.1, starting a server unless one answers there already."""
    url = f"http://127.0.0.1:{port}/api"
    if _answers(url):
        yield url
        return
    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("wb") as output:
        server = subprocess.Popen(
            [sys.executable, *f"-m prefect server start --host 127.0.0.1 --port {port}".split()],
            env={**os.environ, "PREFECT_API_URL": url},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            # Ctrl-C must not take the server from runs that are still reporting their end.
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + _START_S
        while not _answers(url):
            if server.poll() is not None or time.monotonic() > deadline:
                raise ServiceError(
                    f"Prefect's server did not start on port {port}; see {log}, "
                    "or choose another with --port"
                )
            time.sleep(0.2)
        yield url
    finally:
        server.terminate()
        try:
            server.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            server.kill()


def _answers(url: str) -> bool:
    with requests.Session() as session:
        session.trust_env = False  # a proxy has no business with loopback
        try:
            return session.get(f"{url}/health", timeout=2).text == "true"
        except requests.RequestException:
            return False
