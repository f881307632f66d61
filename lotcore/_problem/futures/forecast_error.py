"""Estimates a forecast's error from what was forecast and what was then sold."""

import math
from typing import NamedTuple

import numpy as np

from lotcore._base.arrays import Floats

FEWEST_PERIODS = 8
# Standard errors. Few periods show a correlation or a bias by chance alone, so a smaller one counts as none.
SURE_CORRELATION, SURE_BIAS = 1.645, 2.4
HIGHEST_CORRELATION = 0.95


class ForecastError(NamedTuple):
    relative_sd: float
    """The root of the mean squared error, as a share of the forecast. A bias is a part of it."""
    correlation: float
    bias: float
    """By how much the sales were above the forecast, as a share of it."""


def forecast_error(forecast: Floats, sales: Floats) -> ForecastError | None:
    """Both are by period, with NaN where one is missing. None if there is too little to go by.

    Errors are taken to grow with the forecast. Ratios of sums keep a tiny forecast from swamping the others.
    """
    is_known = ~np.isnan(forecast + sales)
    count, forecast, error = int(is_known.sum()), np.where(is_known, forecast, 0), np.nan_to_num(sales - forecast)
    if count < FEWEST_PERIODS or not forecast.any():
        return None
    variance = (error**2).sum() / (forecast**2).sum()
    neighbours = forecast[1:] * forecast[:-1]
    correlation = 0.0
    if variance and neighbours.any():
        correlation = min((error[1:] * error[:-1]).sum() / neighbours.sum() / variance, HIGHEST_CORRELATION)
        correlation *= correlation * math.sqrt(np.count_nonzero(neighbours)) > SURE_CORRELATION
    bias = error.sum() / forecast.sum()
    bias *= abs(error.sum()) > SURE_BIAS * _sd_of_the_sum((error - bias * forecast)[is_known])
    return ForecastError(math.sqrt(variance), float(correlation) + 0.0, float(bias) + 0.0)


def _sd_of_the_sum(residuals: Floats) -> float:
    """Errors that last are fewer than they seem."""
    squares, count = (residuals**2).sum(), len(residuals)
    if not squares:
        return 0.0
    lasting = np.clip((residuals[1:] * residuals[:-1]).sum() / squares, 0, HIGHEST_CORRELATION)
    return math.sqrt(squares * count / (count - 1) * (1 + lasting) / (1 - lasting))
