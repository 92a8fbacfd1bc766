"""Shortens the client's waits at loopback hosts, in this process and in those it starts."""

PACE = 0.002


def hurry(monkeypatch, pace=PACE, timeout_s=None):
    """Multiply every interval, back-off and `Retry-After` by `pace`."""
    monkeypatch.setenv("DGCC_LOOPBACK_PACE", str(pace))
    if timeout_s is not None:
        monkeypatch.setenv("DGCC_LOOPBACK_TIMEOUT_S", str(timeout_s))
