"""`plot(..., ax=)` draws on the reader's axes, and on nothing else."""

import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import dynadapt as da

pytestmark = pytest.mark.filterwarnings("error")
XY = np.random.default_rng(0).random((8, 2))
TOUR = da.TSP.from_coordinates(XY, name="$5 store_^{ and $", ids=[f"${k}^{{ $" for k in range(8)])
FLEET = da.Fleet.from_tsp(TOUR, demands=1, capacity=4)
SHOPS = da.Inventory.from_tsp(TOUR, days=1, capacity=9, stocks=5, maximum=9, consumption=1, production=1)
PLAN = list(range(8))


def replanned():
    stops = da.load(pd.DataFrame({"name": list("abcdefgh"), "x": XY[:, 0], "y": XY[:, 1]}))
    return stops, da.replan(stops, da.RandomTour(), ["a", "b"], plan=PLAN, seed=1)


ONE_PANEL = {
    "tour": lambda: (TOUR, PLAN),
    "fleet": lambda: (FLEET, [[1, 2, 3], [4, 5, 6, 7]]),
    "consistency": lambda: (TOUR, da.consistency([TOUR], da.RandomTour(), T=3, N=3, M=2, seed=1)),
    "replanned": replanned,
}


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("picture", ONE_PANEL)
def test_the_axes_get_what_a_figure_of_our_own_shows(picture, shared):
    arguments = ONE_PANEL[picture]()
    ours = da.plot(*arguments)
    figure = Figure(figsize=(9, 4))
    spare, ax = figure.subplots(1, 2, sharex=shared, sharey=shared)
    settings = dict(matplotlib.rcParams.copy())

    assert da.plot(*arguments, ax=ax) is figure

    assert ax.get_title() == ours.axes[0].get_title()
    assert len(ax.lines) == len(ours.axes[0].lines) and len(ax.collections) == len(ours.axes[0].collections)
    assert [text.get_text() for text in ax.get_legend().texts] == [text.get_text() for text in ours.legends[0].texts]
    assert not spare.has_data() and not figure.legends and figure.get_size_inches().tolist() == [9, 4]
    assert dict(matplotlib.rcParams.copy()) == settings
    figure.savefig(io.BytesIO(), format="png")  # fails if a name is taken for a formula


def test_axes_in_a_subfigure_give_the_whole_figure():
    figure = Figure()
    assert da.plot(TOUR, PLAN, ax=figure.subfigures(1, 2)[1].subplots()) is figure


def test_a_picture_of_several_panels_is_refused_and_the_axes_stay_empty():
    ax = Figure().subplots()
    with pytest.raises(da.InputError, match=r"one panel.*result\.plan"):
        da.plot(TOUR, da.adapt(TOUR, da.RandomTour(), T=2, N=1, seed=1), ax=ax)
    with pytest.raises(da.InputError, match="one panel.*inventory"):
        da.plot(SHOPS, [[]], ax=ax)
    with pytest.raises(da.PlanError):
        da.plot(TOUR, [0, 1], ax=ax)
    assert not ax.has_data()


@pytest.mark.parametrize("ax", [Figure().subplots(1, 2), Figure(), "left"], ids=["several", "figure", "text"])
def test_ax_must_be_one_axes(ax):
    with pytest.raises(da.InputError, match="ax must be one"):
        da.plot(TOUR, PLAN, ax=ax)


def test_a_name_in_place_of_the_problem_points_to_load():
    with pytest.raises(da.InputError, match="da.load"):
        da.plot("eil51", PLAN)
