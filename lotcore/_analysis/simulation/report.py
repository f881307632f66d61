"""Turns a tally into estimates, and says what they leave out."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lotcore._analysis.simulation.records import (
    PERCENTILES,
    Estimate,
    ItemRisk,
    LimitAtRisk,
    Shortage,
    Simulation,
    SimulationOptions,
)
from lotcore._analysis.simulation.tally import Tally
from lotcore._base.arrays import Flags, Floats
from lotcore._base.figures import plural
from lotcore._problem.instance.tables import Items

Z_95 = 1.96
# Standard errors. Among periods whose chances are this close, the worst is the one with the largest shortage.
NOISE = 4
MOST_SHORTAGES, MOST_LIMITS, MOST_NAMED = 20, 20, 3
# With a larger share of the forecast as its standard deviation, over 2% of a period's draws are negative.
WIDE_SPREAD = 0.5


def report(tally: Tally, options: SimulationOptions) -> Simulation:
    instance, items, cost = tally.ledger.instance, tally.items, tally.cost
    everything = np.ones(len(items), bool)
    return Simulation.model_construct(
        instance=instance.name,
        futures=options.futures,
        seed=options.seed,
        error_percent=options.error_percent,
        periods=list(instance.periods),
        forecast_cost=tally.ledger.cost,
        cost=_estimate(cost.mean(), cost.std(), tally.futures),
        cost_percentiles=dict(zip(map(str, PERCENTILES), np.percentile(cost, PERCENTILES).tolist(), strict=True)),
        costs=tally.costs,
        fill_rate=_fill_rate(tally, everything, tally.missed.mean(), tally.missed.std()),
        items=[_item(tally, row) for row in range(len(items))],
        shortages=_shortages(tally),
        limits=sorted(_limits(tally), key=lambda limit: -limit.chance)[:MOST_LIMITS],
        notes=list(_notes(tally)),
    )


def _estimate(mean: float, sd: float, futures: int) -> Estimate:
    margin = Z_95 * sd / math.sqrt(futures - 1)
    return Estimate(mean=float(mean), low=float(mean - margin), high=float(mean + margin))


def _fill_rate(tally: Tally, rows: Flags | int, missed_mean: float, missed_sd: float) -> Estimate | None:
    if not (demand := tally.items.demand[rows].sum()):
        return None
    rate = _estimate(1 - missed_mean / demand, missed_sd / demand, tally.futures)
    low = rate.low
    if tally.items.demand_sd[rows].any() and not tally.short_chance[rows].any():
        low = 1 - 3 / tally.futures  # the rule of three, for what was never seen
    mean, low, high = np.clip([rate.mean, low, rate.high], 0, 1).round(12).tolist()
    return Estimate(mean=mean, low=low, high=high)


def _item(tally: Tally, row: int) -> ItemRisk:
    stock = _rounded(tally.stock_percentiles[:, row], tally.tolerance[row])
    return ItemRisk.model_construct(
        name=tally.items.names[row],
        fill_rate=_fill_rate(tally, row, tally.missed_mean[row], tally.missed_sd[row]),
        target=float(tally.items.fill_rate[row]) or None,
        short_chance=tally.short_chance[row].tolist(),
        short_units=_rounded(tally.short_units[row], tally.tolerance[row]),
        stock=dict(zip(map(str, PERCENTILES), stock, strict=True)),
    )


def _rounded(values: Floats, tolerance: float) -> list:
    return (values.round(-math.floor(math.log10(tolerance))) + 0.0).tolist()


def _shortages(tally: Tally) -> list[Shortage]:
    """A backlog lasts, so one item's periods would otherwise fill the list."""
    periods, shortages = tally.ledger.instance.periods, []
    for row in np.flatnonzero(tally.short_chance.any(axis=1)):
        highest = tally.short_chance[row].max()
        is_as_likely = tally.short_chance[row] >= highest - NOISE * math.sqrt(highest * (1 - highest) / tally.futures)
        worst = (tally.short_units[row] * is_as_likely * (tally.short_chance[row] > 0)).argmax()
        chance, units = float(tally.short_chance[row, worst]), float(tally.short_units[row, worst])
        name = tally.items.names[row]
        shortages.append(Shortage(item=name, period=periods[worst], chance=chance, units=units / chance))
    return sorted(shortages, key=lambda shortage: (-shortage.chance, -shortage.units))[:MOST_SHORTAGES]


def _limits(tally: Tally) -> Iterator[LimitAtRisk]:
    instance, storages = tally.ledger.instance, tally.ledger.instance.storages
    chances: list[tuple[str, str, float]] = []
    for name, overfull, expiry in zip(tally.items.names, tally.overfull_chance, tally.expiry_chance, strict=True):
        chances += [(name, "has more than its maximum stock", overfull), (name, "passes its shelf life", expiry)]
    for row, (name, volume) in enumerate(zip(storages.names, tally.volume, strict=True)):
        tolerance = instance.magnitudes.storage.tolerance[row]
        is_over = volume > storages.capacity[row, :, None] + tolerance
        is_under = volume < storages.min_volume[row, :, None] - tolerance
        chances += [(name, "overflows", is_over.any(axis=0).mean())]
        chances += [(name, "holds less than its minimum", is_under.any(axis=0).mean())]
    if instance.ending_shortfall_cost is None:
        is_low = tally.ending_stock < instance.min_total_ending_stock - tally.tolerance.sum()
        chances += [("The total ending stock", "is below its floor", is_low.mean())]
    for subject, description, chance in chances:
        if chance:
            yield LimitAtRisk(subject=subject, description=description, chance=float(chance))


def _notes(tally: Tally) -> Iterator[str]:
    items = tally.items
    is_uncertain = items.demand_sd.any(axis=1)
    is_unpriced = tally.short_chance.any(axis=1) & ~items.may_lose & ~items.backlog_cost.any(axis=1)
    if is_unpriced.any():
        yield (
            f"The cost leaves out the shortages of {_named(items, is_unpriced)}: with no backlog cost and no lost-sale"
            " cost, demand waits for the next lot at no charge."
        )
    if tally.expiry_chance.any():
        yield f"With no scrap cost, what expires of {_named(items, tally.expiry_chance > 0)} goes at no charge."
    if is_uncertain.any() and (is_certain := ~is_uncertain & items.demand.any(axis=1)).any():
        yield f"The demand for {_named(items, is_certain)} has no demand_sd, and is taken as certain."
    if (is_wide := (items.demand_sd > WIDE_SPREAD * items.demand).any(axis=1)).any():
        yield (
            f"The spread of {_named(items, is_wide)} is over half of the forecast in some periods. Negative draws"
            " count as returns, so the figures are rough."
        )


def _named(items: Items, is_meant: ArrayLike) -> str:
    names = [items.names[row] for row in np.flatnonzero(is_meant)]
    others = f" and {plural(len(names) - MOST_NAMED, 'more item')}" if len(names) > MOST_NAMED else ""
    return ", ".join(names[:MOST_NAMED]) + others
