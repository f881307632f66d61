import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LINES = (ROOT / "constraints.txt").read_text().splitlines()
PINS = {pin.name: pin for pin in (Requirement(line) for line in LINES if not line.startswith("#"))}
EXTRAS = [line for lines in PROJECT["optional-dependencies"].values() for line in lines]


@pytest.mark.parametrize("dependency", sorted({*PROJECT["dependencies"], *EXTRAS}))
def test_every_dependency_is_pinned_within_its_range(dependency):
    wanted = Requirement(dependency)
    assert wanted.name in PINS, "run `make constraints`"
    [pinned] = PINS[wanted.name].specifier
    assert pinned.version in wanted.specifier


def test_pins_name_no_address_and_leave_a_newer_python_free():
    assert not any(pin.url or pin.marker.evaluate({"python_version": "3.99"}) for pin in PINS.values())
