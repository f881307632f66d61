import re
from pathlib import Path

import pytest

import lotcore
from benchmarks.instances import MANIFEST
from lotcore._problem.instance.schema import InstanceSpec
from lotcore._research.generators import FAMILIES
from lotcore_worker.settings import Settings
from tools.reference import generated_files, python_reference

DOCS = Path(__file__).parents[2] / "docs"


def test_the_generated_parts_are_up_to_date():
    stale = [path.name for path, content in generated_files().items() if path.read_text() != content]
    assert stale == [], "run `make reference`"


def test_every_public_member_says_what_it_does():
    assert re.findall(r"^\| (.*) \|  \|$", python_reference(), re.MULTILINE) == []


def test_every_field_of_an_instance_is_in_the_manual():
    schema, page = InstanceSpec.model_json_schema(), (DOCS / "instance-format.md").read_text()
    fields = {field for record in [schema, *schema["$defs"].values()] for field in record["properties"]}
    assert [field for field in fields if not re.search(rf'[`{{" ]{field}[`~,}}"]', page)] == []


def test_every_setting_is_in_the_manual():
    page = (DOCS / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`LOTCORE_{name.upper()}`" not in page] == []


@pytest.mark.parametrize("name", MANIFEST)
def test_the_manifest_has_valid_parameters_for_instances_that_the_manual_names(name):
    parameters = dict(MANIFEST[name])
    assert FAMILIES[parameters.pop("family")].parameters.parse(parameters)
    assert name in (DOCS / "performance.md").read_text()


def test_the_version_is_written_once():
    assert lotcore.__version__ not in (DOCS.parent / "pyproject.toml").read_text()
