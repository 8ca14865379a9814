"""`.plot()` on every result."""

import math

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import selmaint as sm
from tests.selmaint.test_comparing import BOTH, A, pair

pytestmark = pytest.mark.filterwarnings("ignore::selmaint.InputWarning")


@pytest.fixture
def pyplot():
    matplotlib.use("agg")
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")


def lines(axes):
    return {line.get_label(): line for line in axes.get_lines()}


def test_every_result_plots_with_its_units(pyplot):
    problem, before = pair(), dict(matplotlib.rcParams)
    results = {
        "Time into the mission (h)": sm.plan(problem, replications=0, explain=False),
        "Cost (EUR)": sm.frontier(problem),
        "Share of checks": sm.validate(problem, A, replications=50, engine="vector"),
        "Age": sm.fit([3, 5, 8, 13]),
        "Age now (h)": sm.roll(problem, A, 1),
    }
    for title, result in results.items():
        axes = result.plot()
        assert isinstance(axes, Axes)
        assert axes.get_xlabel() == title
    trend = sm.campaign(problem, 2, "replace-failed", replications=5).plot()
    assert trend.axes[0].get_title(loc="left") == "Cost (EUR)"
    assert len(pyplot.get_fignums()) == 6  # which is what a notebook and `show` display
    assert dict(matplotlib.rcParams) == before


def test_curves_are_drawn_on_the_axes_given():
    axes = Figure().subplots(2)[1]
    assert sm.risk(pair(), {"a": A, "$x_$": BOTH}, replications=0).plot(ax=axes) is axes
    times, chances = lines(axes)["$x_$"].get_data()
    assert chances == pytest.approx(1 - (1 - 0.75**times) * (1 - 0.5**times))
    assert "mission ends" in axes.get_legend_handles_labels()[1]
    axes.figure.draw_without_rendering()  # the name would not parse as mathematics


def test_costs_are_written_in_full():
    axes = sm.frontier(pair()).plot(ax=Figure().subplots())
    axes.figure.draw_without_rendering()
    assert "4,000,000" in [tick.get_text() for tick in axes.get_xticklabels()]
    assert not axes.xaxis.get_offset_text().get_text()


def test_a_family_keeps_its_colour_whatever_its_rank():
    hazards = np.array([-math.log(1 - (n + 0.5) / 20) for n in range(20)])
    ages = {"age": [*hazards, *hazards**0.2], "type": ["x"] * 20 + ["y"] * 20, "state": "failed"}
    result = sm.fit(pd.DataFrame(ages).rename(columns={"type": "group"}), "all")
    assert [one.lifetime for one in result.fits if one.rank == 1] == ["exponential", "weibull"]
    first, second = (
        {key: line.get_color() for key, line in lines(result.plot(name, ax=ax)).items()}
        for name, ax in zip(("probability-1", "probability-2"), Figure().subplots(2), strict=True)
    )
    assert first == second
    assert len(set(first.values())) == 5


def test_a_wrong_name_or_axes_is_refused_with_the_fix():
    result = sm.campaign(pair(), 2, "replace-failed", replications=5)
    with pytest.raises(sm.InputError, match="Choose from trend, history"):
        result.plot("costs")
    with pytest.raises(sm.InputError, match="a list of 3"):
        result.plot(ax=Figure().subplots())
    with pytest.raises(sm.InputError, match="not Matplotlib axes"):
        result.plot(ax=Figure())
    figure = Figure()
    assert result.plot(ax=figure.subplots(3)) is figure
    assert result.plot("history", ax=Figure().subplots()).get_legend()
