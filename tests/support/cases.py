import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from equalization.rules.case import Case

CASES = Path(__file__).resolve().parents[1] / "equalization" / "cases"
NAMES = sorted(path.name.removesuffix(".expected.json") for path in CASES.glob("*.expected.json"))
SETTLEMENTS = [name for name in NAMES if "advances" not in name]


def path_of(name):
    return CASES / f"{name}.json"


def expected(name):
    return json.loads((CASES / f"{name}.expected.json").read_text())


def as_expected(name, figures):
    """The figures that the expected file has keys for."""
    return {key: figures.get(key) for key in expected(name)}


def decimals(texts):
    return {address: Decimal(text) for address, text in texts.items()}


def load(name, changes=None):
    """A case, with some addresses set. None removes one."""
    case = Case.from_bytes(path_of(name).read_bytes())
    values, parameters = dict(case.values), dict(case.parameters)
    for address, text in (changes or {}).items():
        target = parameters if address in case.period.parameter_cells else values
        if text is None:
            del target[address]
        else:
            target[address] = Decimal(text)
    return replace(case, values=values, parameters=parameters)
