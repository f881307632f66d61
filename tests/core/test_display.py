import sys

import matplotlib
import pytest
from matplotlib import pyplot

import lotcore

matplotlib.use("Agg")
AWKWARD = "<b>$\\nothing{$"


@pytest.fixture(autouse=True)
def no_figure_is_left():
    yield
    pyplot.close("all")


def solved(capacity=100, count=1):
    items = [{"name": AWKWARD + "x" * number, "demand": [10, 20], "setup_cost": 50} for number in range(count)]
    document = {"name": AWKWARD, "periods": [AWKWARD, "W2"], "resources": [{"name": "line", "capacity": capacity}]}
    return lotcore.solve(lotcore.Instance.from_dict(document | {"items": items}), "mip", workers=1)


def test_a_plot_has_the_lots_the_stock_and_the_load_under_names_as_they_are():
    figure = solved().plot()
    figure.canvas.draw()

    item, line = figure.axes
    assert [item.get_title("left"), line.get_title("left")] == [AWKWARD, "line"]
    assert [bar.get_height() for bar in item.patches] == [30, 0]
    assert list(item.lines[0].get_ydata()) == [20, 0]
    assert line.get_ylim()[1] >= 100


def test_a_plot_takes_names_and_does_not_draw_a_capacity_that_is_no_limit():
    result = solved(capacity=1e12, count=6)

    assert len(result.plot().axes) == 5
    [line] = result.plot(items=[], resources="line").axes
    assert line.get_ylim()[1] < 1000
    with pytest.raises(lotcore.InputError, match="resources: the plan has no 'lien'; did you mean 'line'"):
        result.plot(resources=["lien"])


def test_without_a_plan_or_matplotlib_a_plot_says_why(monkeypatch):
    with pytest.raises(lotcore.LotcoreError, match=r"no plan to draw: .*short"):
        solved(capacity=1).plot()
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(lotcore.LotcoreError, match="pip install matplotlib"):
        solved().plot()


def test_a_notebook_shows_names_as_text_and_says_what_it_leaves_out():
    shown = solved(capacity=1000, count=20)._repr_html_()

    assert AWKWARD not in shown
    assert shown.count("<td>30</td>") == 15
    assert "optimal plan, cost 1,000" in shown
    assert "20 items and 2 periods" in shown
    assert "Fix: " in solved(capacity=1)._repr_html_()
