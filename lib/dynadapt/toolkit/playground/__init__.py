"""Controls for a notebook: choose an instance and a heuristic, see its consistency, and step through an adaptation."""

import html
import io
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any

import ipywidgets as widgets
from matplotlib.figure import Figure

from dynadapt.core.adaptation import Adapted, Period, adapt
from dynadapt.core.best_of import BestOf
from dynadapt.core.consistency import Consistency, consistency
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Heuristic
from dynadapt.core.streams import releases_gil
from dynadapt.core.tsp import TSP
from dynadapt.core.variants import shares_in
from dynadapt.drawing import look, maps, survival
from dynadapt.errors import DynadaptError, InputError, require_count
from dynadapt.formats import bundled
from dynadapt.toolkit.loading import load
from dynadapt.toolkit.playground import wording
from dynadapt.toolkit.playground.background import Background, Update, stoppable
from dynadapt.toolkit.tours.annealing import SimulatedAnnealing
from dynadapt.toolkit.tours.edge_assembly import EdgeAssembly
from dynadapt.toolkit.tours.exact import Exact
from dynadapt.toolkit.tours.greedy import Greedy
from dynadapt.toolkit.tours.insertion import Insertion
from dynadapt.toolkit.tours.lin_kernighan import LinKernighan
from dynadapt.toolkit.tours.local_search import LocalSearch
from dynadapt.toolkit.tours.nearest_neighbour import NearestNeighbour
from dynadapt.toolkit.tours.random_tour import RandomTour

MAX_RUNS = 10_000  # a slip of the finger in N or M must not fill the memory
_OURS = (
    GeneticAlgorithm,
    RandomTour,
    NearestNeighbour,
    Greedy,
    Insertion,
    LocalSearch,
    SimulatedAnnealing,
    LinKernighan,
    EdgeAssembly,
    Exact,
)
_SAME = "the same heuristic"
_MILLISECONDS_PER_PERIOD = 1200
_PLAYING = "playing" if hasattr(widgets.Play, "playing") else "_playing"  # its name in ipywidgets 7, which Colab has
_BEFORE_THE_START = -1
_NARROW = {"width": "200px"}
_PICTURE = {"width": "500px", "max_width": "100%", "object_fit": "contain"}


class Playground(widgets.VBox):
    """Controls for a notebook, with which to watch `consistency` and `adapt` at work on one vehicle's route.

    The curves are those of the paper's Fig. 7.1. The map shows one adaptation, and opens at the first period that
    changed the plan. When a control changes, the work for the earlier choice is given up. A choice that cannot be used
    gets a message beside the controls.

    Parameters
    ----------
    instance : str, path or TSP, default "eil51"
        The problem to begin with, as `load` takes it.
    heuristics : dict, optional
        Your own heuristics, by name. They head the menu, and the first is chosen. By default the GA is chosen.
    T : int, default 5
        The number of periods.
    N : int, default 20
        The number of plans that are checked, and of runs in each period of the adaptation.
    seed : int, default 1
        The seed of all random numbers.
    M : int, default 5
        The number of checks of each plan.
    load_options : dict, optional
        The options with which `load` reads `instance`, such as ``{"depot": "Mill"}``.

    Attributes
    ----------
    problem : TSP
        The problem that is shown.
    report : Consistency or None
        The checks behind the curves. None while they are computed, and after a choice that cannot be used.
    history : tuple of Period
        The adaptation behind the map.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    Make it the last line of a cell to see it. Setting a control from code has the same effect as a click.

    >>> import dynadapt as da
    >>> playground = da.Playground("att48", {"mine": da.RandomTour()}, T=3, N=4)
    >>> playground.T.value = 4
    >>> len(playground.history)
    4
    """

    def __init__(
        self,
        instance: Any = "eil51",
        heuristics: Mapping[str, Heuristic] | None = None,
        T: int = 5,
        N: int = 20,
        seed: int = 1,
        M: int = 5,
        *,
        load_options: Mapping[str, Any] | None = None,
    ) -> None:
        self._notes: list[str] = []
        with wording.noting(self._notes):
            self.problem: Any = load(instance, **(load_options or {}))
        self._heuristics = dict(heuristics or {})
        self._heuristics |= {kind.__name__: kind() for kind in _OURS if kind.__name__ not in self._heuristics}
        self._instances: dict[str, Any] = {name: name for name in bundled.optima()}
        self._instances["deliveries"] = load("deliveries", columns={"demand": None})
        self._instances[self.problem.name] = self.problem
        heuristic = next(iter(self._heuristics.values()))
        self.report: Consistency | None = _check(self.problem, heuristic, T, N, M, seed)
        self.adapted_report: Consistency | None = None
        self.history: tuple[Period, ...] = ()
        history = adapt(self.problem, heuristic, T, N, seed=seed).history
        self._background = Background(self._show_failure)
        # Cancelled work ends only after its present run, and a reader's heuristic may not be safe in two threads.
        self._turns: dict[str, threading.Lock] = defaultdict(threading.Lock)

        choices = self._make_choices(T, N, M, seed)
        self.period = widgets.IntSlider(description="Period", continuous_update=False)
        self._play = widgets.Play(min=_BEFORE_THE_START, interval=_MILLISECONDS_PER_PERIOD, show_repeat=False)
        self.message = widgets.HTML()
        self.curves = widgets.Image(format="png", layout=_PICTURE)
        self.map = widgets.Image(format="png", layout=_PICTURE)
        stepper = widgets.VBox([widgets.HBox([self.period, self._play]), self.map], layout={"max_width": "100%"})
        rows = [*choices, [self.message], [self.curves, stepper]]
        super().__init__([widgets.HBox(row, layout={"flex_flow": "wrap"}) for row in rows])

        self._show_curves()
        self._show_history(history)
        self.period.observe(self._show_map, "value")
        self._play.observe(self._follow_play, "value")
        self._play.observe(self._cue_play, _PLAYING)
        for control in chain(*choices):
            control.observe(self._on_choice, "value")

    def _make_choices(self, T: int, N: int, M: int, seed: int) -> list[list[widgets.Widget]]:
        """The controls that decide what is computed, row by row."""
        text = partial(widgets.Text, continuous_update=False)
        self.instance = widgets.Dropdown(description="Instance", options=list(self._instances), value=self.problem.name)
        self.file = text(description="or a file", placeholder="a path, then Enter")
        self.options = text(description="File options", placeholder=wording.EXAMPLE_OPTIONS, layout={"width": "400px"})
        self.heuristic = widgets.Dropdown(description="Heuristic", options=list(self._heuristics))
        self.first = widgets.Dropdown(description="First", options=[_SAME, *self._heuristics])
        self.T = widgets.IntText(T, description="T", layout=_NARROW)
        self.N = widgets.IntText(N, description="N", layout=_NARROW)
        self.M = widgets.IntText(M, description="M", layout=_NARROW)
        self.seed = widgets.IntText(seed, description="Seed", layout=_NARROW)
        self.horizon = widgets.IntText(0, description="Horizon", layout=_NARROW)
        self.horizon.tooltip = "0 plans the whole remainder"
        self.at = text(description="At", placeholder="revise at: 0.05, 0.2, 0.5")
        self.adapted = widgets.Checkbox(description="Check adapted plans too (slow)", indent=False)
        return [
            [self.instance, self.file, self.options],
            [self.heuristic, self.first],
            [self.T, self.N, self.M, self.seed],
            [self.horizon, self.at, self.adapted],
        ]

    def _on_choice(self, change: Mapping[str, Any]) -> None:
        cancelled = self._background.renew()
        # The old pictures go first, so that they are never seen under choices that did not make them.
        self.history = ()
        self.report = self.adapted_report = None
        self._notes.clear()
        setattr(self._play, _PLAYING, False)
        self._show_curves()
        self._show_map()
        self.instance.disabled = bool(self._path)
        self._say("Computing… To give up, change a control or interrupt the kernel.")
        if _is_from_the_browser(change) and self._background.is_available:
            turn = self._turns[self.heuristic.value]
            self._background.after_a_pause(lambda: self._background.compute(self._begin(cancelled), cancelled, turn))
            return
        try:  # code that sets a control expects the results on its next line
            for update in self._begin(cancelled):
                update()
        except (Exception, KeyboardInterrupt) as error:
            self._show_failure(error)

    @property
    def _path(self) -> str:
        return self.file.value.strip().strip("'\"")

    def _begin(self, cancelled: threading.Event) -> Iterator[Update]:
        """Read the controls and load the problem. The result computes one picture after another."""
        with wording.noting(self._notes):
            if self._path:
                self.problem = load(self._path, **wording.options_in(self.options.value))
            else:
                self.problem = load(self._instances[self.instance.value])
        if self.options.value.strip() and not self._path:
            self._notes.append("The options are not used, since no file is named.")
        problem = self.problem
        heuristic = stoppable(self._heuristics[self.heuristic.value], cancelled)
        T, N, M, seed = self.T.value, self.N.value, self.M.value, self.seed.value
        checks_adapted = self.adapted.value
        variant: dict[str, Any] = {"at": shares_in(self.at.value)} if self.at.value.strip() else {"T": T}
        variant["horizon"] = self.horizon.value or None
        if self.first.value != _SAME:
            variant["first"] = stoppable(self._heuristics[self.first.value], cancelled)

        def updates() -> Iterator[Update]:
            report = _check(problem, heuristic, T, N, M, seed)
            yield partial(self._show_reports, report, None)
            if checks_adapted:  # as in Table 7.2, against a challenger that also makes N runs
                adapted = Adapted(heuristic, N=N, **variant)
                yield partial(self._show_reports, report, _check(problem, adapted, T, N, M, seed, BestOf(heuristic, N)))
            result = adapt(problem, heuristic, N=N, seed=seed, jobs=_jobs(heuristic), **variant)
            yield partial(self._show_history, result.history)

        return updates()

    def _show_failure(self, error: BaseException) -> None:
        """A traceback from a control would go to a log that the reader does not see."""
        if isinstance(error, KeyboardInterrupt):
            self._say("Interrupted. Change a control to go on.")
        elif isinstance(error, DynadaptError):
            self._say(str(error), look.VERMILION)
        else:
            self._say(f"{self.heuristic.value} failed: {type(error).__name__}: {error}", look.VERMILION)

    def _show_reports(self, report: Consistency, adapted_report: Consistency | None) -> None:
        self.report = report
        self.adapted_report = adapted_report
        self._show_curves()

    def _show_curves(self) -> None:
        draw = partial(survival.survival_figure, self.report, self.adapted_report) if self.report else None
        self._show(self.curves, draw)

    def _show_history(self, history: tuple[Period, ...]) -> None:
        assert self.report is not None
        self.period.max = self._play.max = len(history) - 1
        self.period.value = next((period.t for period in history if period.replaced), 0)
        self.history = history  # only now, so that moving the slider has drawn nothing
        self._show_map()
        self._say(wording.summary(self.problem, history, self.report))

    def _show_map(self, change: object = None) -> None:
        has_map = bool(self.history) and self.problem.coordinates is not None
        draw = partial(maps.period_figure, self.problem, self.history, self.period.value) if has_map else None
        self._show(self.map, draw)
        self.period.disabled = self._play.disabled = not has_map
        self._cue_play()

    def _follow_play(self, change: Mapping[str, Any]) -> None:
        if _is_from_the_browser(change):
            self.period.value = max(change["new"], 0)

    def _cue_play(self, change: object = None) -> None:
        """Play goes on from the period that is shown. After the last period, it begins again with the first."""
        if not getattr(self._play, _PLAYING):
            self._play.value = _BEFORE_THE_START if self.period.value == self.period.max else self.period.value

    def _show(self, image: widgets.Image, draw: Callable[[], Figure] | None) -> None:
        if draw:
            with look.own_settings(), wording.noting(self._notes):
                draw().savefig(png := io.BytesIO())
            image.value = png.getvalue()
        image.layout.display = None if draw else "none"

    def _say(self, text: str, colour: str = "inherit") -> None:
        lines = [f'<span style="color: {colour}">{html.escape(text)}</span>']
        lines += [f"<b>Note:</b> {html.escape(note)}" for note in self._notes]
        attributes = 'role="status" class="tex2jax_ignore" style="line-height: 1.5"'  # no MathJax for a $ in a name
        self.message.value = f"<div {attributes}>{'<br>'.join(lines)}</div>"


def _is_from_the_browser(change: Mapping[str, Any]) -> bool:
    """A widget locks what it is taking from the browser: its value, or for a menu the index of that value."""
    taken = change["owner"]._property_lock
    return "index" in taken or taken.get("value") == change["new"]


def _check(
    problem: Any, heuristic: Heuristic, T: int, N: int, M: int, seed: int, challenger: Heuristic | None = None
) -> Consistency:
    if not isinstance(problem, TSP):
        raise InputError(
            f"{problem.name} is not one vehicle's tour, and the playground shows only those. To ignore a sheet's time "
            'windows and demands, give the option columns={"earliest": None, "latest": None, "demand": None} '
            "and no speed or capacity. The notebook 10_your_own takes fleets too"
        )
    require_count("N", N, most=MAX_RUNS)
    require_count("M", M, most=MAX_RUNS)
    return consistency([problem], heuristic, T, N, M, seed=seed, jobs=_jobs(heuristic), challenger=challenger)


def _jobs(heuristic: Heuristic) -> int:
    """Every core where threads will do. Processes would take longer to start than a reader should wait."""
    return -1 if releases_gil(heuristic) else 1
