"""Reading a TOML file that a user wrote."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from dgcc.errors import InputError

_MAX_BYTES = 2**20


def read_toml(path: Path, what: str) -> dict[str, Any]:
    """The file's tables. `what` names its kind in errors, as in "settings file"."""
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the {what} {path}: {error.strerror}") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is too large for a {what}, whose limit is 1 MiB")
    # TOML is UTF-8 by definition, but Windows PowerShell's `>` writes UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8; save the file as UTF-8") from None
    try:
        return tomllib.loads("\n".join(text.splitlines()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
