"""Writes how the plant opens into the next plan's document: each part as planned, or as the new data has it."""

from collections.abc import Collection

import numpy as np

from lotcore._base.errors import Fault, InputError
from lotcore._problem.instance import Instance
from lotcore._problem.instance.documents import Document, process_keys, process_records
from lotcore._solver.diagnosis.wording import listed
from lotcore._solver.replanning.calendar import Overlap
from lotcore._solver.rolling.commitments import Commitments
from lotcore._solver.rolling.under_way import run_must_end

PARTS = {
    "stock": "opening stock",
    "backlog": "opening backlog",
    "receipts": "receipts",
    "states": "opening state",
}


class Opening:
    """`rest` is what a roll would plan after the past periods, so it opens as they close."""

    def __init__(self, commitments: Commitments, rest: Instance, overlap: Overlap, *, is_new: bool) -> None:
        self._commitments, self._rest, self._overlap, self._is_new = commitments, rest, overlap, is_new
        self._overruled: dict[str, dict[str, None]] = {part: {} for part in PARTS}
        """By part, the items or resources for which the new data says something else than the plan."""

    def fill(self, document: Document, source: Instance, from_data: Collection[str]) -> list[str]:
        """Returns notes."""
        rows = {name: row for row, name in enumerate(self._rest.items.names)}
        carriers = {"stock": self._carry_stock, "backlog": self._carry_backlog, "receipts": self._carry_receipts}
        for item in document["items"]:
            for part, carry in carriers.items():
                if part not in from_data and item["name"] in rows:
                    carry(item, rows[item["name"]])
        if "states" not in from_data:
            self._carry_states(document, source)
            self._carry_runs_and_campaigns(document, source)
        notes = [
            f"The plan's {PARTS[part]} replaced the new data's for {listed(list(names))}"
            for part, names in self._overruled.items()
            if names and self._is_new
        ]
        if from_data and self._overlap.skipped:
            taken = listed([PARTS[part] for part in PARTS if part in from_data])
            notes.append(f"The new data's {taken} counted for {self._overlap.labels[0]}, not for its own first period")
        return notes

    def _carry_stock(self, item: Document, row: int) -> None:
        items = self._rest.items
        self._set(item, "stock", "initial_stock", float(items.initial_stock[row]))
        if items.expiring_stock[row].any() or "expiring_stock" in item:
            item["expiring_stock"] = self._fitted(items.expiring_stock[row], np.zeros(len(self._overlap.labels)))

    def _carry_backlog(self, item: Document, row: int) -> None:
        owed = self._commitments.ledger.plan.backlog[row, self._overlap.past - 1]
        self._set(item, "backlog", "initial_backlog", max(float(owed), 0.0))

    def _carry_receipts(self, item: Document, row: int) -> None:
        """The plan knows what is on its way within its own horizon. Beyond that, the data does."""
        planned, given = self._rest.items.receipts[row], np.full(len(self._overlap.labels), item.get("receipts", 0.0))
        receipts = self._fitted(planned, given)
        if np.greater(given, receipts).any():
            self._overruled["receipts"][item["name"]] = None
        if not np.array_equal(given, receipts):
            item["receipts"] = receipts

    def _carry_states(self, document: Document, source: Instance) -> None:
        planned = {resource.name: resource.initial_state for resource in self._rest.spec.resources}
        known = set(zip(source.states.resource.tolist(), source.states.names, strict=True))
        for row, resource in enumerate(document["resources"]):
            if (state := planned.get(resource["name"])) is None or row not in source.states.resource:
                continue
            if (row, state) not in known:
                cause = f"the plan leaves it set up for {state!r}, which the new data lacks; take the states from there"
                raise InputError(Fault(resource["name"], cause))
            if resource.get("initial_state") not in (None, state):
                self._overruled["states"][resource["name"]] = None
            resource["initial_state"] = state

    def _carry_runs_and_campaigns(self, document: Document, source: Instance) -> None:
        processes = self._rest.processes
        rows = {key: row for row, key in enumerate(process_keys(self._rest))}
        for key, record in zip(process_keys(source), process_records(document), strict=True):
            if (row := rows.get(key)) is None:
                continue
            if processes.min_run[row]:
                record["initial_run"] = float(processes.initial_run[row])
                if run_must_end(self._commitments, row) and not (record.get("firm_lots") or [None])[0]:
                    record["firm_lots"] = [0, *(record.get("firm_lots") or [None] * len(self._overlap.labels))[1:]]
            if processes.has_campaigns[row]:
                so_far = float(processes.initial_campaign[row])
                record["initial_campaign"] = None if np.isnan(so_far) else so_far

    def _set(self, item: Document, part: str, field: str, value: float) -> None:
        if field in item and not np.isclose(item[field], value):
            self._overruled[part][item["name"]] = None
        if value or field in item:
            item[field] = value

    def _fitted(self, planned: np.ndarray, beyond: np.ndarray) -> list[float]:
        return [*planned[: self._overlap.shared].tolist(), *beyond[self._overlap.shared :].astype(float).tolist()]
