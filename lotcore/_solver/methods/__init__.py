"""The methods by name. A family's `__init__` only describes its methods, so that listing them loads no solver."""

from lotcore._solver.methods import anneal, auto, lagrangian, matheuristics, published, robust

WHOLE_HORIZON_METHODS = {
    method.name: method
    for family in (auto, matheuristics, lagrangian, anneal, published, robust)
    for method in family.METHODS
}
