"""A field cannot be added to the schema without all that it takes to honour it, or to refuse it."""

from importlib import import_module

import pytest

from lotcore import Instance
from lotcore._base.records import Record
from lotcore._problem.checker import registry
from lotcore._problem.instance import Feature, schema
from lotcore._problem.instance.features import CORE_FIELDS, DEFINITIONS
from lotcore._solver.catalogue import METHODS
from lotcore._solver.method import Method
from lotcore._solver.model import MODELLED, MODULES
from tests.model.making import faults, one_line
from tests.support.random_instances import random_document


def schema_fields():
    """As `record.field`, each under the record that declares it."""
    records = [value for name, value in vars(schema).items() if name.endswith("Spec") and issubclass(value, Record)]
    return {
        f"{record.__name__.removesuffix('Spec').lower()}.{record.model_fields[name].alias or name}"
        for record in records
        for name in record.__annotations__
    }


def fields_of(words):
    named = {word.removesuffix("*") for word in words.split()}
    return {field for field in schema_fields() if field.partition(".")[0] + "." in named} | {
        word for word in named if not word.endswith(".")
    }


def test_every_field_belongs_to_a_feature_with_a_model_module_and_a_checker_rule():
    owned = [
        field for words in (CORE_FIELDS, *(one.fields for one in DEFINITIONS.values())) for field in fields_of(words)
    ]
    assert sorted(owned) == sorted(schema_fields())
    assert set(Feature) == set(DEFINITIONS) == METHODS["auto"].honours == registry.checked_features()
    assert set(Feature) - MODELLED == {Feature.DEVIATION_BUDGETS}  # the robust method adds its rows to the model
    assert all(callable(import_module(f"lotcore._solver.model.features.{name}").add) for name in MODULES)


@pytest.mark.parametrize("feature", Feature)
def test_a_feature_is_found_where_it_is_used_and_refused_by_a_method_that_does_not_list_it(feature):
    instance = Instance.from_dict(random_document(0, [feature]))
    assert feature in instance.features
    assert feature in Method("new", "", "").refusal(instance, None)


def test_a_plain_instance_has_no_feature_and_no_method_refuses_it():
    instance = Instance.from_dict(random_document(0))
    assert not instance.features
    assert not any(method.refusal(instance, method.parameters()) for method in METHODS.values())


def test_the_checker_passes_no_plan_with_a_feature_that_it_has_no_rule_for(monkeypatch):
    monkeypatch.setattr(registry, "ONLY_PRICED", frozenset())
    instance = one_line({"demand": [5], "safety_stock": 1, "deficit_cost": 1})
    assert faults(instance, [[5]]) == ["the checker has no rule for safety stock"]
