"""Writes the instances of instances.toml. usage: python -m benchmarks.instances FOLDER"""

import sys
import tomllib
from pathlib import Path

import lotcore

MANIFEST = tomllib.loads(Path(__file__).with_suffix(".toml").read_text())


def generated(name: str, **changes: int) -> lotcore.Instance:
    parameters = MANIFEST[name] | changes
    return lotcore.generate(parameters.pop("family"), **parameters)


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name in MANIFEST:
        lotcore.write(generated(name), folder / f"{name}.json")
