"""The variants that each of the paper's studies sets side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dgcc.errors import InputError
from dgcc.experiment.options import ExperimentOptions
from dgcc.solver import registry
from dgcc.solver.algorithm import Algorithm
from dgcc.text import did_you_mean

RIVALRY = ("dgcc", "ccip", "lsnsga2", "mopso", "aonsga2")
# The paper's name for each part, and the parameter that switches it.
PARTS = {
    "structure adjustment": "day_transfer",
    "resource allocation": "resource_allocation",
    "population inheritance": "inheritance",
}


@dataclass(frozen=True)
class Sweep:
    """One of DGCC's parameters, under the paper's symbol, with the values that the paper tries."""

    symbol: str
    parameter: str
    meaning: str
    values: range


SWEEPS = {
    "period": Sweep("L", "period", "rounds between day transfers", range(1, 31)),
    "budget": Sweep("Q", "generations", "generations a city and round", range(10, 201, 10)),
}


@dataclass(frozen=True)
class Variant:
    """An algorithm with its parameters set; `value` is its place in a sweep."""

    label: str
    name: str
    algorithm: Algorithm
    value: int | None = None


@dataclass(frozen=True)
class Study:
    """Variants, one of which is the baseline that the others are tested against."""

    name: str
    variants: tuple[Variant, ...]
    baseline: str
    sweep: Sweep | None = None


@dataclass(frozen=True)
class _Recipe:
    label: str
    name: str = "dgcc"
    parameters: Mapping[str, object] = field(default_factory=dict)
    value: int | None = None


def design_study(options: ExperimentOptions) -> Study:
    """The study that the options ask for. Bad names and values are refused here."""
    sweep = SWEEPS.get(options.study)
    if sweep:
        recipes = _sweep_recipes(sweep, options.values)
    elif options.study == "ablation":
        without = (_Recipe(f"w/o {part}", parameters={PARTS[part]: False}) for part in PARTS)
        recipes = [_Recipe("dgcc"), *without]
    else:
        recipes = _rival_recipes(options.algorithms)
    variants = _variants(recipes, options)
    baseline = variants[0]
    if sweep:
        default = getattr(registry.create_algorithm("dgcc", options.model), sweep.parameter)
        baseline = next((one for one in variants if one.value == default), baseline)
    return Study(options.study, variants, baseline.label, sweep)


def _listed(flag: str, text: str) -> list[str]:
    if not (items := [item.strip() for item in text.split(",") if item.strip()]):
        raise InputError(f"{flag} is empty")
    return items


def _rival_recipes(algorithms: str | None) -> list[_Recipe]:
    given = RIVALRY if algorithms is None else _listed("--algorithms", algorithms)
    names = list(dict.fromkeys(map(registry.canonical_name, given)))
    short = [name.rpartition(":")[2] for name in names]
    return [
        _Recipe(label if short.count(label) == 1 else name, name)
        for label, name in zip(short, names, strict=True)
    ]


def _sweep_recipes(sweep: Sweep, text: str | None) -> list[_Recipe]:
    try:
        values = sweep.values if text is None else sorted(set(map(int, _listed("--values", text))))
    except ValueError:
        raise InputError(f"--values takes whole numbers with commas, not {text!r}") from None
    return [
        _Recipe(f"{sweep.symbol}={value}", parameters={sweep.parameter: value}, value=value)
        for value in values
    ]


def _variants(recipes: list[_Recipe], options: ExperimentOptions) -> tuple[Variant, ...]:
    shared = registry.parse_parameters(options.param)
    known = {recipe.name: registry.parameter_names(recipe.name) for recipe in recipes}
    anywhere = {name for names in known.values() for name in names}
    for name in shared:
        if name not in anywhere:
            raise InputError(
                f"no algorithm here has a parameter {name!r}{did_you_mean(name, anywhere)}"
            )
        if any(name in recipe.parameters for recipe in recipes):
            raise InputError(f"--param cannot set {name}, which the {options.study} study varies")

    def variant(recipe: _Recipe) -> Variant:
        own = {name: value for name, value in shared.items() if name in known[recipe.name]}
        parameters = {**own, **recipe.parameters}
        algorithm = registry.create_algorithm(recipe.name, options.model, parameters)
        return Variant(recipe.label, recipe.name, algorithm, recipe.value)

    return tuple(map(variant, recipes))
