"""Algorithms by name, imported only when asked for, with parameters given as text."""

import dataclasses
import hashlib
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any, cast, get_type_hints

from dgcc.errors import InputError
from dgcc.solver.algorithm import Algorithm
from dgcc.text import did_you_mean

BUILT_IN = {
    "dgcc": "dgcc.solver.dgcc:Dgcc",
    "dgcc-plus": "dgcc.solver.plus.algorithm:DgccPlus",
    "ccip": "dgcc.solver.rivals.ccip:Ccip",
    "lsnsga2": "dgcc.solver.rivals.lsnsga2:LsNsga2",
    "aonsga2": "dgcc.solver.rivals.aonsga2:AoNsga2",
    "mopso": "dgcc.solver.rivals.mopso:Mopso",
    "nsga2": "dgcc.solver.rivals.nsga2:Nsga2",
    "exact": "dgcc.solver.exact:Exact",
}
DEFAULTS = {"paper": "dgcc", "trip": "dgcc-plus"}
_FILE_MODULE = "_dgcc_algorithm_"


def canonical_name(name: str) -> str:
    """A built-in name in its usual spelling (`LSNSGA-II` gives `lsnsga2`), or the user's own."""
    if ":" in name:
        return name
    bare = "".join(filter(str.isalnum, name.lower().replace("ii", "2").replace("+", "plus")))
    for known in BUILT_IN:
        if known.replace("-", "") == bare:
            return known
    raise InputError(
        f"unknown algorithm {name!r}: choose from {', '.join(BUILT_IN)}, or name your own as "
        f"FILE.py:Class or module:Class{did_you_mean(name, BUILT_IN)}"
    )


def create_algorithm(
    name: str, model: str, parameters: Mapping[str, object] | None = None
) -> Algorithm:
    """The algorithm of that name, if it solves `model`; parameter values may be text."""
    name = canonical_name(name)
    kind = _find_class(name)
    if model not in kind.models:
        raise InputError(
            f"{name} does not solve the {model} model, only {' and '.join(kind.models)}; "
            f"{DEFAULTS[model]} does"
        )
    values = {key: _convert(name, kind, key, value) for key, value in (parameters or {}).items()}
    try:
        return cast(Algorithm, kind(**values))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {error}") from None


def is_from_file(name: str) -> bool:
    """Whether the name has the form FILE.py:Class."""
    return name.rpartition(":")[0].endswith(".py")


def parameter_names(name: str) -> list[str]:
    """The parameters that an algorithm takes."""
    return [field.name for field in dataclasses.fields(_find_class(name)) if field.init]


def parameters_of(algorithm: Algorithm) -> dict[str, Any]:
    """Every parameter with its value, defaults included."""
    return dataclasses.asdict(cast(Any, algorithm))


def parse_parameters(assignments: Iterable[str]) -> dict[str, object]:
    """Read `NAME=VALUE` texts; a hyphen in a name stands for an underscore."""
    parameters: dict[str, object] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--param takes NAME=VALUE, such as population=50, not {assignment!r}")
        parameters[name.strip().replace("-", "_")] = value.strip()
    return parameters


def source_digest(algorithm: Algorithm) -> str | None:
    """SHA-256 of the file that defines a user's algorithm, so that an edit is not taken as old."""
    kind = type(algorithm)
    if f"{kind.__module__}:{kind.__name__}" in BUILT_IN.values():
        return None
    # The file as it was when it ran, which may be hours ago.
    if kind.__module__.startswith(_FILE_MODULE):
        return kind.__module__.removeprefix(_FILE_MODULE)
    try:
        return hashlib.sha256(Path(inspect.getfile(kind)).read_bytes()).hexdigest()
    except (OSError, TypeError):
        return None


def _find_class(name: str) -> Any:
    address = BUILT_IN.get(name, name)
    where, _, class_name = address.rpartition(":")
    try:
        module = _run_file(Path(where)) if is_from_file(name) else importlib.import_module(where)
    except Exception as error:  # a user's module may raise anything
        raise InputError(f"cannot load {where}: {type(error).__name__}: {error}") from None
    kind = getattr(module, class_name, None)
    if not isinstance(kind, type):
        raise InputError(
            f"{where} has no class {class_name!r}{did_you_mean(class_name, vars(module))}"
        )
    models = getattr(kind, "models", None)
    needs = {
        "the @dataclass decorator": dataclasses.is_dataclass(kind),
        'models = ("paper",), ("trip",) or both': isinstance(models, tuple | list) and models,
        "a search method": callable(getattr(kind, "search", None)),
    }
    if missing := [need for need, met in needs.items() if not met]:
        raise InputError(f"{address} is not an algorithm: it needs {' and '.join(missing)}")
    return kind


def _run_file(path: Path) -> ModuleType:
    source = path.read_bytes()
    name = _FILE_MODULE + hashlib.sha256(source).hexdigest()
    if name not in sys.modules:
        specification = importlib.util.spec_from_file_location(name, path.resolve())
        assert specification is not None
        # Dataclasses look their module up while it is still running.
        module = sys.modules[name] = importlib.util.module_from_spec(specification)
        try:
            # Cached bytecode would miss an edit made within the same second.
            exec(compile(source, path.resolve(), "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _convert(algorithm: str, kind: Any, name: str, value: object) -> object:
    known = parameter_names(algorithm)
    if name not in known:
        listed = f"it has {', '.join(known)}" if known else "it has none"
        raise InputError(
            f"{algorithm} has no parameter {name!r}: {listed}{did_you_mean(name, known)}"
        )
    if not isinstance(value, str):
        return value
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(get_type_hints(kind)[name]).validate_python(value)
    except ValidationError as error:
        reason = error.errors()[0]["msg"].removeprefix("Input ").partition(", unable")[0]
        raise InputError(f"{algorithm}'s {name} {reason}, not {value!r}") from None
