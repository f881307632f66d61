"""The fields of uncertain demand."""

import numpy as np
import pytest

from lotcore import InputError
from lotcore._problem.instance.uncertainty import cumulative_sd
from tests.model.making import one_line


@pytest.mark.parametrize("correlation", [0, 0.7, 1])
def test_the_spread_of_cumulative_demand_is_that_of_the_covariance_matrix(correlation):
    sd, period = np.array([3.0, 0, 5, 2, 2]), np.arange(5)
    instance = one_line({"demand": [9] * 5, "demand_sd": sd.tolist(), "demand_correlation": correlation})
    covariance = np.outer(sd, sd) * float(correlation) ** np.abs(period[:, None] - period)
    assert cumulative_sd(instance.items)[0] ** 2 == pytest.approx([covariance[:t, :t].sum() for t in period + 1])


@pytest.mark.parametrize(
    "fields",
    [{"fill_rate": 95}, {"fill_rate": 1}, {"demand_sd": -1}, {"demand_sd": [1]}, {"demand_correlation": 1.5}],
    ids=str,
)
def test_a_bad_figure_is_named(fields):
    with pytest.raises(InputError, match=rf"items\[0\].{next(iter(fields))}"):
        one_line({"demand": [5, 5], **fields})
