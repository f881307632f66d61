"""For taking a job in and showing it: its options, and the parts of its instance and result."""

from lotcore._base.arrays import Flags, Floats, sum_by
from lotcore._base.records import Record
from lotcore._problem.instance import Feature
from lotcore._problem.instance.consistency import before_tabulating
from lotcore._problem.instance.schema import InstanceSpec, Name
from lotcore._problem.instance.tables import NO_STATE
from lotcore._problem.result import ItemPlan, Milestone, ProcessPlan, ProductionPlan, ResourcePlan, Status
from lotcore._solver.catalogue import METHODS, read_options
from lotcore._solver.diagnosis import Diagnosis, evident_infeasibility
from lotcore._solver.options import DEFAULT_TIME_LIMIT, LONGEST_LIMIT, CommonOptions, Options

__all__ = [
    "DEFAULT_TIME_LIMIT",
    "LONGEST_LIMIT",
    "METHODS",
    "NO_STATE",
    "CommonOptions",
    "Diagnosis",
    "Feature",
    "Flags",
    "Floats",
    "InstanceSpec",
    "ItemPlan",
    "Milestone",
    "Name",
    "Options",
    "ProcessPlan",
    "ProductionPlan",
    "Record",
    "ResourcePlan",
    "Status",
    "before_tabulating",
    "evident_infeasibility",
    "read_options",
    "sum_by",
]
