"""What a notebook works with: its checked parameters, its repeated runs, and the results that it shows and keeps."""

import hashlib
import itertools
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
from IPython import get_ipython
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from dynadapt import compiling
from dynadapt.core.consistency import check_plan, distinct_names
from dynadapt.core.streams import require_jobs
from dynadapt.errors import InputError, require_count, require_loaded
from dynadapt.study import claims
from dynadapt.study.running import conclusions, contents, progress, record, repeats, scorecard, setup, typesetting
from dynadapt.study.running.contents import Contents, Shown
from dynadapt.study.running.descriptions import describe, is_heuristic
from dynadapt.study.running.kernel.history import MakesResults, history_for
from dynadapt.study.running.kernel.watch import Watch
from dynadapt.study.running.outcome import Outcome
from dynadapt.study.running.publishing import Publisher
from dynadapt.study.running.repeats import ByInstance, Each, Trial

__all__ = ["ByInstance", "Each", "Experiment"]

_serials = itertools.count()
_FOR_WORKERS = ("notebook", "problems", "loaded", "optima", "parameters", "heuristic", "heuristic_name")


class Experiment(MakesResults):
    """Run, show and store the experiment of a notebook or a script, with a true record of what made it.

    Make it after the parameters are set, and end with `finish`. No stored result changes before then. Every plain
    value that exists when it is made, such as a number, a text or a list of those, is recorded as a parameter.
    Four names have a meaning: `instances` (bundled names, files or problems), `seed`, `jobs` (workers, or -1 for
    every core) and `out` (the folder of results, by default one under ``my-results/``).

    In a notebook, cells may be run in any order. If a parameter or a variable is out of date, each method refuses,
    and names the cell to run again.

    Parameters
    ----------
    notebook : str
        The name under which the results are stored. Under the name of one of our notebooks, the run is also compared
        with the reference run.
    values : dict
        The variables, usually ``globals()``.

    Attributes
    ----------
    problems : dict
        The loaded `instances`, by name.
    parameters : dict
        The parameters as they are recorded.
    heuristic : callable or None
        The heuristic that a parameter called `heuristic` names, as in ``"ga(population=50)"``.
    comparable : bool
        Whether all runs so far are those of the reference run, so that they may stand beside the paper's figures.

    Raises
    ------
    InputError
        If a parameter, or the folder of results, cannot be used.

    Examples
    --------
    >>> import dynadapt as da
    >>> instances, seed, out = ["eil51"], 1, "mine"
    >>> experiment = da.Experiment("lengths", globals())
    >>> def length(problem, rng, heuristic):
    ...     return {"cost": problem.cost(heuristic(problem, rng))}
    >>> rows = experiment.repeat("random_tours", length, 3, heuristic=da.RandomTour())
    >>> list(rows.columns), len(rows)
    (['instance', 'run', 'cost'], 3)
    >>> experiment.finish()
    Results are in mine
    """

    def __init__(self, notebook: str, values: Mapping[str, Any]) -> None:
        contents.require_name(notebook, "an experiment")
        if not isinstance(values, Mapping):
            raise InputError(f'give the variables, as in Experiment("{notebook}", globals()), not {values!r:.60}')
        self.notebook = notebook
        self.serial = next(_serials)
        self._began = time.monotonic()
        self._values = values
        history = history_for(values)
        found = setup.read(notebook, values, history)
        self.parameters = found.values
        self.changed = found.changed
        self.loaded = {name: _named(problems) for name, problems in found.checked.problems.items()}
        self.problems: dict[str, Any] = next(iter(self.loaded.values()), {})
        self.optima = {
            name: getattr(problem, "optimum", None) for named in self.loaded.values() for name, problem in named.items()
        }
        self.heuristic = found.checked.heuristic
        self.heuristic_name = found.checked.heuristic_name
        self.has_default_heuristic = found.values.get("heuristic", "ga") == "ga"

        self._watch = Watch(self, values, [name for name in found.values if name not in found.lacking], history)
        self._contents = Contents(self._watch)
        source = history.notebook_file() if history else Path(values["__file__"]) if "__file__" in values else None
        self._outcome = Outcome(notebook, found, self._contents, self._watch, record.Reference(notebook), source)
        self._publisher = Publisher(self._outcome, values, is_notebook=history is not None)
        self._notice = ""
        self._has_noted_letters = False
        compiling.on_next_compilation(lambda: progress.say(self._publisher.screen, f"  {compiling.NOTICE}"))
        if found.lacking:
            self.say(f"This copy lacks later parameters, which take their reference values: {found.lacking}.")
        self._show_notice()

    @property
    def comparable(self) -> bool:
        """Whether all runs so far are those of the reference run."""
        return self._outcome.is_comparable()

    def repeat(
        self,
        name: str,
        trial: Trial,
        runs: int,
        problems: Mapping[str, Any] | Sequence[Any] | None = None,
        *,
        streams: str | None = "",
        clocked: bool = False,
        durations: bool = False,
        **settings: Any,
    ) -> pd.DataFrame:
        """Run a trial several times on each problem, and keep the rows as ``runs/NAME.csv``.

        Each run has a random generator of its own, which follows from the seed, the name, the instance and the run's
        number. So the number of workers changes nothing, and more runs keep the earlier ones. Runs are saved as they
        finish, and an interrupted call goes on from them, unless you have edited the code that they depend on.

        Parameters
        ----------
        name : str
            The name of this set of runs.
        trial : callable
            ``trial(problem, rng, **settings)`` makes one run. It returns a row as a dict, or a list of rows.
        runs : int
            How often to run each combination of a problem and the settings.
        problems : dict or list, optional
            By default the experiment's `problems`.
        streams : str or None, optional
            The name of another set of runs, whose random numbers this one shares. With None, all combinations of
            settings get the same random numbers, which makes their comparison paired.
        clocked : bool, default False
            Set it if the runs stop by the clock. They are then marked as not repeatable, and never reused.
        durations : bool, default False
            Add a column `seconds`, with the time that each run took.
        **settings
            Passed to the trial. A setting given as `Each` is varied, and gets a column.

        Returns
        -------
        pandas.DataFrame
            A column for each varied setting, then `instance`, `run`, and the trial's own columns.

        Raises
        ------
        InputError
            If there is no `seed` or no problem, or if a parameter or a variable is out of date.
        DynadaptError
            If a run fails. The message names the heuristic, the instance and the run.

        Examples
        --------
        >>> import dynadapt as da
        >>> experiment = da.Experiment("restarts", {"instances": ["eil51"], "seed": 1})
        >>> def best_of(problem, rng, k):
        ...     return {"cost": problem.cost(da.BestOf(da.RandomTour(), k)(problem, rng))}
        >>> rows = experiment.repeat("best_of", best_of, 3, k=da.Each([1, 10]))
        >>> rows.groupby("k").size().to_dict()
        {1: 3, 10: 3}
        """
        contents.require_name(name, "a set of runs")
        self._begin(f"runs/{name}")
        cases = repeats.cases(self._problems_for(trial, runs, problems), settings, name if streams == "" else streams)
        seed = self.parameters["seed"]
        description = record.description(trial, cases, settings, runs=runs, seed=seed, clocked=clocked)
        self._contents.require_free(name, description)
        rows = repeats.repeat(
            trial,
            cases,
            runs,
            seed,
            jobs=self._jobs,
            folder=self._publisher.saved_runs() / name,
            title=name,
            screen=self._publisher.screen,
            durations=durations,
            clocked=clocked,
            cell_run=self._watch.cell_run,
        )
        csv = typesetting.csv_text(rows)
        self._watch.note_result(f"runs/{name}", hashlib.sha256(csv.encode()).hexdigest())
        cells = self._watch.code_behind(self._watch.cell_run, self._outcome.declared)
        should_repeat = not clocked and self.changed.keys() <= set(self._outcome.setup.added)
        is_the_references = self._outcome.reference.has(
            name, description["digest"], cells, csv if should_repeat else None
        )
        heuristics = {f"{key} in {name}": describe(value) for key, value in settings.items() if is_heuristic(value)}
        self._contents.add(f"sets/{name}", record.RunSet(description, heuristics, is_the_references))
        self._contents.add(f"runs/{name}", Shown(files={f"runs/{name}.csv": csv}, clocked=clocked))
        self._show_notice()
        return rows

    def checks(
        self,
        name: str,
        plans: int,
        problems: Mapping[str, Any] | Sequence[Any] | None = None,
        *,
        trial: Trial = check_plan,
        **settings: Any,
    ) -> pd.DataFrame:
        """Make the very checks that `consistency` makes with this seed, and keep them as `repeat` does.

        Parameters
        ----------
        name : str
            The name of this set of runs.
        plans : int
            The number of plans for each problem: the paper's N.
        problems : dict or list, optional
            By default the experiment's `problems`.
        trial : callable, optional
            Another way to check one plan.
        **settings
            `heuristic`, which makes the plans; `challenger`, which tries to beat their remainders (by default the
            same heuristic); `T` periods; and `M` checks of each plan. Any of them may be an `Each`.

        Returns
        -------
        pandas.DataFrame
            A row for each check. `period` is that of its first violation, or 0 if the check found none.

        Examples
        --------
        >>> import dynadapt as da
        >>> experiment = da.Experiment("levels", {"instances": ["eil51"], "seed": 1})
        >>> len(experiment.checks("random", 2, heuristic=da.RandomTour(), T=3, M=4))
        8
        """
        if trial is check_plan and "challenger" not in settings:
            trial = _check_against_itself
        return self.repeat(name, trial, plans, problems, streams=None, **settings)

    def table(
        self, name: str, table: pd.DataFrame, caption: str, *, article: bool = False, clocked: bool = False
    ) -> None:
        """Show a table, and keep it as CSV and LaTeX in ``tables/``.

        Parameters
        ----------
        name : str
            The name of its files.
        table : pandas.DataFrame
            An index with labels becomes its first column. In our notebooks, the columns whose names begin with
            "paper" are left out unless the run is `comparable`.
        caption : str
            Plain text.
        article : bool, default False
            Show it on the folder's front page too.
        clocked : bool, default False
            Mark it as coming from runs that stop by the clock.

        Examples
        --------
        >>> import dynadapt as da, pandas as pd
        >>> experiment = da.Experiment("sizes", {})
        >>> experiment.table("stops", pd.DataFrame({"instance": ["eil51"], "stops": [51]}), "Sizes.")
        Sizes.
        <BLANKLINE>
        | instance | stops |
        | :-- | --: |
        | eil51 | 51 |
        """
        contents.require_name(name, "a table")
        self._begin(f"tables/{name}")
        is_own = self._outcome.setup.is_own
        typeset = contents.table(name, table, caption, is_main=article, clocked=clocked, is_own=is_own)
        _display(typeset(self.comparable or is_own).markdown)
        self._contents.add(f"tables/{name}", typeset)

    def figure(self, name: str, figure: Figure, caption: str, *, article: bool = False, show: bool = True) -> None:
        """Show a figure, and keep it as PNG and PDF in ``figures/``.

        Parameters
        ----------
        name : str
            The name of its files.
        figure : matplotlib.figure.Figure
            Or something that belongs to one, such as its axes or a seaborn grid.
        caption : str
            Plain text. It is also the picture's alternative text.
        article : bool, default False
            Show it on the folder's front page too.
        show : bool, default True
            False if the notebook has shown it already.

        Examples
        --------
        >>> import dynadapt as da
        >>> experiment = da.Experiment("maps", {})
        >>> picture = da.plot(da.load("eil51"), range(51))
        >>> experiment.figure("route", picture, "The stops of eil51, visited in the order of the file.")
        """
        contents.require_name(name, "a figure")
        self._begin(f"figures/{name}")
        figure = contents.figure_of(figure, name)
        png, pdf, lacks_letters = contents.pictures(figure)
        text = typesetting.escape(caption)
        if show and get_ipython():
            width = round(100 * figure.get_figwidth())
            picture = Image(png, width=width, metadata={"alt": caption})  # Colab's IPython has no `alt=`
            display(picture, Markdown(f"*{text}*"))
        if lacks_letters and not self._has_noted_letters:
            self._has_noted_letters = True
            print(contents.MISSING_LETTERS)
        files: dict[str, str | bytes] = {f"figures/{name}.pdf": pdf, f"figures/{name}.png": png}
        self._contents.add(
            f"figures/{name}", Shown(f"![{text}](figures/{quote(name)}.png)\n\n*{text}*", files, article)
        )

    def say(self, text: str) -> None:
        """Show a paragraph, and keep it on the experiment's page. A cell that is run again replaces its paragraphs.

        Parameters
        ----------
        text : str
            Plain text.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Experiment("notes", {}).say("No run was needed.")
        No run was needed.
        """
        self.require_current()
        self._watch.note_paragraph()
        self._keep_text(f"paragraph {text}", str(text), is_main=False)

    def finding(self, text: str, *, abstract: str = "") -> None:
        """Show the experiment's answer, and keep it at the top of its page and on the folder's front page.

        Parameters
        ----------
        text : str
            Plain text.
        abstract : str, optional
            It is ignored, and kept only for saved notebooks.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Experiment("notes", {}).finding("Restarts help.")
        Restarts help.
        """
        self._begin("finding")
        self._keep_text("finding", text, is_main=True)

    def claims(self, *made: claims.Claim, **named: claims.Claim) -> None:
        """Judge all the claims of one of our notebooks, and keep them for the scorecard.

        Parameters
        ----------
        *made, **named
            Claims from `dynadapt.study.claims`. A written conclusion can rest on the verdict of a named one.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Experiment("without_claims", {}).claims()
        """
        self._begin("claims")
        self._contents.add("claims", [*made, *(replace(claim, name=name) for name, claim in named.items())])
        if made or named:
            _display(f"{scorecard.table(self._outcome.judged())}\n\n{scorecard.RULES}")

    def conclude(self, **figures: Any) -> None:
        """Show and keep the experiment's main figures.

        Our notebooks have a written answer in ``notebooks/conclusions``. It is shown with these figures in its
        places, if the run bears it out. Any other experiment gets a table of them.

        Parameters
        ----------
        **figures
            Numbers or texts, by name.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Experiment("notes", {}).conclude(shortest=426)
        | figure | this run |
        | :-- | --: |
        | shortest | 426 |
        """
        self._begin("conclusion")
        self._contents.add("conclusion", {name: conclusions.stored(figure) for name, figure in figures.items()})
        _display(self._publisher.with_working_links(self._outcome.verdicts()["conclusion"]))

    def require_current(self) -> None:
        """Check that no parameter, and no variable that this cell reads, is out of date.

        The other methods do this themselves. Call it before a cell writes a file of its own.

        Raises
        ------
        InputError
            If one is. The message names the cell to run again.

        Examples
        --------
        >>> import dynadapt as da
        >>> values = {"T": 5}
        >>> experiment = da.Experiment("periods", values)
        >>> values["T"] = 10
        >>> try:
        ...     experiment.require_current()
        ... except da.InputError as error:
        ...     print(str(error).partition(".")[0])
        T is now 10, but was 5 when the Experiment was made
        """
        self._watch.require_current()

    def finish(self, *, partial: bool = False) -> None:
        """Store everything in the folder of results, and say where that is.

        Results never replace those of another notebook, and a partial run never replaces a whole one. In a default
        folder, they never replace a run with other settings either. They then go to a folder apart.

        Parameters
        ----------
        partial : bool, default False
            Store what there is, although some of the notebook's cells have not run.

        Raises
        ------
        InputError
            If a result is out of date or a cell was skipped, or if `out` holds the reference run and this is another.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Experiment("notes", {"out": "mine"}).finish()
        Results are in mine
        """
        self.require_current()
        self._watch.require_all_current(item.run for item in self._contents.current().values())
        is_whole = self._publisher.require_whole(may_be_partial=partial)
        self._show_notice(is_final=True)
        self._publisher.publish({"jobs": self._jobs, "seconds": round(time.monotonic() - self._began, 1)}, is_whole)

    def __getstate__(self) -> dict[str, Any]:
        """A trial may read the experiment's problems and parameters, also on a worker."""
        return {name: getattr(self, name) for name in _FOR_WORKERS}

    @property
    def _jobs(self) -> int:
        require_jobs(jobs := self._values.get("jobs", self._publisher.default_jobs))
        return int(jobs)

    def _begin(self, key: str) -> None:
        self._watch.note_result(key)
        self.require_current()

    def _problems_for(self, trial: Trial, runs: int, given: Mapping[str, Any] | Sequence[Any] | None) -> dict[str, Any]:
        if not callable(trial):
            raise InputError(f"a trial is a function (problem, rng, **settings) that returns a row, not {trial!r:.60}")
        require_count("runs", runs, least=0)
        if "seed" not in self.parameters:
            raise InputError("runs need a seed: set one, as in `seed = 1`, before the Experiment is made")
        if given is None and not self.loaded:
            raise InputError('runs need problems: set `instances = ["eil51"]` before the Experiment is made')
        problems = self.problems if given is None else given
        require_loaded(problems)
        for problem in problems.values() if isinstance(problems, Mapping) else problems:
            require_loaded(problem)
        return dict(problems) if isinstance(problems, Mapping) else _named(problems)

    def _keep_text(self, key: str, text: str, is_main: bool) -> None:
        self._contents.add(key, Shown(typesetting.escape(text), is_main=is_main))
        _display(typesetting.escape(text), plain=text)

    def _show_notice(self, is_final: bool = False) -> None:
        """Once, as soon as the run is known not to be comparable."""
        notice = self._outcome.notice(is_final)
        if notice and not self._notice:
            _display(notice)
        self._notice = notice


def _check_against_itself(problem: Any, rng: Any, heuristic: Any, **settings: Any) -> Any:
    return check_plan(problem, rng, heuristic=heuristic, challenger=heuristic, **settings)


def _display(markdown: str, plain: str | None = None) -> None:
    if get_ipython():
        display(Markdown(markdown))
    else:
        print(markdown if plain is None else plain)


def _named(problems: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(distinct_names(problems), problems, strict=True))
