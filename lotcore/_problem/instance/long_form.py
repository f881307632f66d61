"""Rewrites a document's shorthands, so that nothing behind the reader knows two shapes."""

from lotcore._problem.instance.schema import InstanceSpec, ItemSpec, LotSpec, ProcessSpec, StateSpec, UseSpec

SHORT_FORM_FIELDS = (*LotSpec.model_fields, *UseSpec.model_fields)


def processes_of(item: ItemSpec, spec: InstanceSpec) -> list[ProcessSpec]:
    """The ways to make an item, each with a name."""
    if item.processes is None:
        resource = spec.resources[0].name
        use = UseSpec.model_construct(**{field: getattr(item, field) for field in UseSpec.model_fields})
        lot = {field: getattr(item, field) for field in LotSpec.model_fields}
        return [ProcessSpec.model_construct(name=resource, uses={resource: use}, **lot)]
    return [
        process if process.name else process.model_copy(update={"name": f"process {number}"})
        for number, process in enumerate(item.processes, 1)
    ]


def carried_state_name(item: ItemSpec, process: ProcessSpec, resource: str) -> str:
    """Under `carry_over` a state is called after its item, and after its process where that is not enough."""
    ways_here = sum(resource in other.uses for other in item.processes or [process])
    return item.name if ways_here == 1 else f"{item.name} ({process.name})"


def long_form(spec: InstanceSpec) -> InstanceSpec:
    """The same problem with `processes` on every item, `states` for `carry_over`, and multiples for `whole_units`."""
    carried: dict[str, list[StateSpec]] = {resource.name: [] for resource in spec.resources if resource.carry_over}
    items = []
    for item in spec.items:
        processes = [_with_carried_setup(item, process, carried) for process in processes_of(item, spec)]
        if spec.whole_units:
            processes = [way.model_copy(update={"lot_multiple": way.lot_multiple or 1.0}) for way in processes]
        items.append(item.model_copy(update={"processes": processes}))
    resources = [
        resource.model_copy(update={"states": carried[resource.name], "carry_over": False})
        if resource.carry_over
        else resource
        for resource in spec.resources
    ]
    return spec.model_copy(update={"items": items, "resources": resources})


def _with_carried_setup(item: ItemSpec, process: ProcessSpec, carried: dict[str, list[StateSpec]]) -> ProcessSpec:
    for resource, use in process.uses.items():
        if resource in carried:
            name = carried_state_name(item, process, resource)
            state = StateSpec.model_construct(name=name, setup_cost=process.setup_cost, setup_time=use.setup_time)
            carried[resource].append(state)
            uses = {**process.uses, resource: use.model_copy(update={"state": name, "setup_time": 0})}
            return process.model_copy(update={"setup_cost": 0, "uses": uses})
    return process
