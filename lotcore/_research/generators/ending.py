"""The scheme of Charles et al. (2021), section 2.5.2 of the thesis: Trigeiro's, with an opening and an ending stock."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from lotcore._research.generators.family import Document, Family, Size
from lotcore._research.generators.fitting import Fitting, greedy_fit, unfitted
from lotcore._research.generators.line import Cost, Cycle, Line, LineParameters
from lotcore._solver.ending_stock.cycles import ClosedForm, closed_form_cycles

# The largest instances of the thesis. The MILP's root takes ever longer beyond them, and gains ever less.
MOST_ITEM_PERIODS_FOR_MILP = 100 * 24


class FitParameters(Size):
    capacity_cycle: Cycle | None = None
    """The shortest mean cycle that the capacity allows. Absent: the time between orders."""
    fit: Literal["milp", "greedy", "none"] | None = None
    """How stock and capacity are fitted so that no sale need be lost. Absent: milp up to 2,400 item-periods, then
    greedy."""

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        if self.fit == "milp" and self.items * self.periods > MOST_ITEM_PERIODS_FOR_MILP:
            raise ValueError(
                f"the fitting MILP takes up to {MOST_ITEM_PERIODS_FOR_MILP:,} item-periods; use fit greedy"
            )
        return self


class EndingParameters(FitParameters, LineParameters):
    lost_sale_cost: Cost | None = None
    """Absent: the paper's formula."""


def build(parameters: EndingParameters, random: np.random.Generator) -> Document:
    line = Line.of(parameters, random)
    return with_stock(line, "averages", parameters, parameters.tbo, parameters.lost_sale_cost, random)


def with_stock(
    line: Line,
    form: ClosedForm,
    parameters: FitParameters,
    tbo: float,
    lost_sale_cost: float | None,
    random: np.random.Generator,
) -> Document:
    """Gives a line the capacity and the stock levels of its cyclical model, fitted to its demand."""
    setups = len(line.demand) / max(tbo, parameters.capacity_cycle or tbo)
    free_time = setups * float(line.setup_time.mean())
    model = line.cyclical_model(free_time).simplified(form)
    peak = model.peak_stock(closed_form_cycles(model))
    fitting = Fitting(line, float(np.ceil(line.run_time + free_time)), np.ceil(peak.round(6)), float(peak.sum() / 2))
    method = parameters.fit or ("milp" if line.demand.size <= MOST_ITEM_PERIODS_FOR_MILP else "greedy")
    fit = unfitted(fitting, random) if method == "none" else greedy_fit(fitting, random)
    if method == "milp":
        from lotcore._research.generators.fitting_milp import improved_fit  # listing the families must not load Pyomo

        fit = improved_fit(fitting, fit)
    document = line.document(
        fitting.capacity + fit.overtime,
        lost_sale_cost=lost_sale_cost or line.lost_sale_cost(free_time),
        initial_stock=fit.opening,
        max_ending_stock=fitting.peak_stock,
    )
    return {**document, "min_total_ending_stock": fit.ending_total}


FAMILY = Family(
    "ending",
    "Trigeiro's scheme with opening stock, ending stock and lost sales (Charles et al. 2021).",
    EndingParameters,
    build,
    factors={"items": (10, 30), "demand_spread": (25, 100), "tbo": (1, 2, 4), "setup_time": (11, 43)},
)
