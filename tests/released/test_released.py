"""Each folder here was written by the release that it is named after. Never make one again."""

import json
from pathlib import Path

import pytest

import lotcore
from tests.released.surface import surface

RELEASES = [path.parent for path in sorted(Path(__file__).parent.glob("*/surface.json"))]
PLANTS = [
    pytest.param(release / name, features, id=f"{release.name}-{name}")
    for release in RELEASES
    for name, features in json.loads((release / "features.json").read_text()).items()
]
# A document may now leave these out, and every document that has them means what it meant.
NO_LONGER_REQUIRED = {"record ItemSpec.demand"}


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_names_flags_routes_fields_and_settings_are_kept(release):
    promised, today = json.loads((release / "surface.json").read_text()), surface()

    changed = {name: (was, today.get(name)) for name, was in promised.items() if today.get(name) != was}

    assert changed.keys() == NO_LONGER_REQUIRED, changed


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_nothing_that_was_released_has_a_new_required_part(release):
    promised = json.loads((release / "surface.json").read_text())
    required = [name for name, fact in surface().items() if "required" in str(fact) and name not in promised]

    def is_part_of_something_released(name):
        whole = name[: max(map(name.rfind, ("(", ".", " ")))]
        return any(old.startswith(whole) and old[len(whole) : len(whole) + 1] in "(. " for old in promised)

    assert list(filter(is_part_of_something_released, required)) == []


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".zip"])
@pytest.mark.parametrize(("plant", "features"), PLANTS)
def test_stored_instances_and_results_mean_what_they_meant(plant, features, suffix):
    instance, stored = (
        lotcore.read(plant.with_suffix(suffix)),
        json.loads(plant.with_suffix(".result.json").read_text()),
    )
    result = lotcore.Result.from_dict(stored)

    assert sorted(instance.features) == features
    assert result.model_dump(exclude_unset=True) == stored
    assert lotcore.check(instance, result) == []
    assert lotcore.solve(instance, "mip", workers=1, gap=1e-7).cost == pytest.approx(result.cost)
