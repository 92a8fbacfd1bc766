"""Wikimedia's terms for automated clients, which Wikivoyage and Wikidata share."""

from dgcc.settings import Settings
from dgcc.web.service import Service

_ANONYMOUS_INTERVAL_S = 6.0
_ANONYMOUS_NOTICE = (
    "allows an anonymous client ten requests a minute; set DGCC_CONTACT to your e-mail address "
    "or web page to go faster"
)


def wikimedia_service(name: str, settings: Settings, *, interval_s: float) -> Service:
    """One request at a time, `interval_s` apart if the operator can be contacted."""
    return Service(
        name=name,
        interval_s=interval_s if settings.contact else _ANONYMOUS_INTERVAL_S,
        notice=None if settings.contact else f"{name} {_ANONYMOUS_NOTICE}",
        one_at_a_time=True,
        is_block=lambda reply: reply.status == 403,
        # The query service gives up after a minute, and should be the one to say so.
        timeout_s=70.0,
        backoff_s=5.0,
    )
