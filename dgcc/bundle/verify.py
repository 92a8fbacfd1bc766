"""Comparing a manifest with what its tables give."""

from collections.abc import Iterator, Mapping
from typing import Any


def disagreements(manifest: Mapping[str, Any], recomputed: Mapping[str, Any]) -> list[str]:
    """Where a manifest differs from the entries recomputed from its tables."""
    return [
        fault
        for name, value in recomputed.items()
        for fault in _compare(name, manifest.get(name), value)
    ]


def _compare(where: str, stated: Any, recomputed: Any) -> Iterator[str]:
    if isinstance(stated, dict) and isinstance(recomputed, dict):
        for key in stated | recomputed:
            yield from _compare(f"{where}.{key}", stated.get(key), recomputed.get(key))
    elif isinstance(stated, list) and isinstance(recomputed, list):
        if len(stated) != len(recomputed):
            yield f"{where} has {len(stated)} entries in the manifest, {len(recomputed)} in fact"
        for index, pair in enumerate(zip(stated, recomputed, strict=False)):
            yield from _compare(f"{where}[{index}]", *pair)
    elif stated != recomputed:
        yield f"{where} is {stated!r} in the manifest, but the tables give {recomputed!r}"
