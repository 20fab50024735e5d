import io
import subprocess
import sys

import matplotlib as mpl
import pandas as pd
import pytest

import dynadapt as da
from dynadapt.drawing import look, plots

# Matplotlib reads some of these as a figure is built, some as it is drawn, and some as it is saved.
READERS = {
    "text.usetex": True,
    "text.latex.preamble": r"\usepackage{not-installed}",
    "font.sans-serif": ["DejaVu Serif"],
    "font.size": 30,
    "axes.facecolor": "black",
    "axes.unicode_minus": False,
    "xtick.labelsize": 3,
    "savefig.bbox": "tight",
    "savefig.dpi": 20,
    "savefig.format": "svg",
    "pdf.use14corefonts": True,
}
SQUARE = da.TSP.from_coordinates([(0, 0), (-1, 0), (-1, 1), (0, 1)])


def saved(figure, **options):
    figure.savefig(file := io.BytesIO(), **options)
    return file.getvalue()


def curves():
    return plots.curves(pd.DataFrame({"x": [1, 2], "y": [-1, 1]}), "x", "y", title="100% of $5")


PICTURES = {
    "saved": lambda: saved(da.plot(SQUARE, range(4))),
    "shown": lambda: da.plot(SQUARE, range(4))._repr_png_(),
    "as a PDF": lambda: saved(da.plot(SQUARE, range(4)), format="pdf", metadata={"CreationDate": None}),
    "the playground": lambda: bytes(da.Playground(SQUARE, {"mine": da.RandomTour()}, T=2, N=2).curves.value),
    "a notebook's plot": lambda: saved(curves()),
}


@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_is_the_same_whatever_the_readers_settings(name):
    with mpl.rc_context():
        usual = PICTURES[name]()
    with mpl.rc_context(READERS):
        assert PICTURES[name]() == usual


@pytest.mark.parametrize("name", ["saved", "the playground"])
def test_the_readers_settings_stay_as_they_were(name):
    with mpl.rc_context(READERS):
        before = mpl.rcParams.copy()
        PICTURES[name]()
        assert dict.items(mpl.rcParams) == dict.items(before)


def test_the_walkthroughs_first_picture_waits_for_no_heavy_import():
    program = "import sys, dynadapt.drawing.lesson; print(*{'numba', 'pandas', 'scipy', 'seaborn'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.strip() == b""


def test_a_readers_heuristic_gets_the_colours_of_the_ga():
    theirs = look.colours(["Ants(k=3)", "adapted Ants(k=3)", "restarts"])
    assert list(theirs.values()) == list(look.colours(["GA", "adapted GA", "restarts"]).values())


@pytest.mark.parametrize(
    "names", [["GA", "adapted GA", "X", "adapted X"], ["GA", "X", "adapted X"], look.METHOD_COLOURS]
)
def test_no_two_methods_of_a_figure_share_a_colour(names):
    methods = [name for name in names if name != "adaptation"]  # another name of the adapted GA
    assert len(set(look.colours(methods).values())) == len(methods)
