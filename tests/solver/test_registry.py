import subprocess
import sys
from pathlib import Path

import pytest

from dgcc.errors import InputError
from dgcc.solver.registry import (
    BUILT_IN,
    canonical_name,
    create_algorithm,
    parameters_of,
    parse_parameters,
    source_digest,
)

OWN = """
from __future__ import annotations
from dataclasses import dataclass

@dataclass(frozen=True)
class Mine:
    models = ("paper",)
    size: int = {size}
    def search(self, problem, limits, rng, reporter): ...

class Bare: ...
"""


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_name_solves_the_paper_model(name):
    assert "paper" in create_algorithm(name, "paper").models


def test_names_are_lazy():
    code = "import sys, dgcc.solver.registry; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_papers_spellings_are_understood():
    assert list(map(canonical_name, ["LSNSGA-II", "DGCC", "dgcc+"])) == [
        "lsnsga2",
        "dgcc",
        "dgcc-plus",
    ]


def test_text_takes_each_parameters_type():
    given = parse_parameters(["population=50", "mutation-rate = 0.5", "inheritance=off"])
    found = parameters_of(create_algorithm("dgcc", "paper", given))
    assert (found["population"], found["mutation_rate"], found["inheritance"]) == (50, 0.5, False)


def test_an_edited_file_is_another_algorithm():
    Path("mine.py").write_text(OWN.format(size=1))
    first = create_algorithm("mine.py:Mine", "paper", {"size": "7"})
    digest = source_digest(first)
    Path("mine.py").write_text(OWN.format(size=2))
    second = create_algorithm("mine.py:Mine", "paper")
    assert (first.size, second.size) == (7, 2)
    assert source_digest(first) == digest != source_digest(second)


@pytest.mark.parametrize(
    ("name", "model", "parameters", "message"),
    [
        ("mospo", "paper", [], "did you mean mopso"),
        ("dgcc", "trip", [], "does not solve the trip model, only paper; dgcc-plus does"),
        ("dgcc", "paper", ["populaton=3"], "did you mean population"),
        ("dgcc", "paper", ["population=many"], "population should be a valid integer, not 'many'"),
        ("dgcc", "paper", ["population=-1"], "population must be"),
        ("dgcc", "paper", ["population"], "NAME=VALUE"),
        ("mine.py", "paper", [], "FILE.py:Class"),
        ("absent.py:Mine", "paper", [], "cannot load absent.py"),
        ("absent_module:Mine", "paper", [], "cannot load absent_module"),
        ("mine.py:Mien", "paper", [], "no class 'Mien'"),
        ("mine.py:Bare", "paper", [], "needs the @dataclass decorator and models"),
    ],
)
def test_bad_names_and_parameters(name, model, parameters, message):
    Path("mine.py").write_text(OWN.format(size=1))
    with pytest.raises(InputError, match=message):
        create_algorithm(name, model, parse_parameters(parameters))
