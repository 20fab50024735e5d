"""What the stored figures of a study say about a reader's heuristic, in sentences that follow from fixed rules.

The written conclusions are about the paper's GA. For any other heuristic, these sentences are a notebook's answer, and
`heuristic_report` arranges them into the front page. A sentence appears if the notebook stored the figures it needs.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dynadapt.estimates import Estimate
from dynadapt.study.claims import WORTHWHILE
from dynadapt.study.running import typesetting
from dynadapt.study.statistics import MIN_RUNS

Part = Mapping[str, Any]  # what a notebook's run has stored, as JSON

_MANY_TIES = 5  # percent of the comparisons
_TIME_LEFT_UNUSED = 50  # percent


@dataclass(frozen=True)
class Finding:
    topic: str  # a key of `_WRITERS`
    text: str  # Markdown, which begins with the answer in bold
    evidence: str  # an anchor on the notebook's page


def has_another_heuristic(part: Part) -> bool:
    """Whether the notebook's parameter `heuristic` was something else than the paper's GA."""
    return "heuristic" in part.get("changed", ()) and bool(part.get("heuristic_name"))


def of(part: Part) -> list[Finding]:
    """Everything that can be said from this notebook's figures."""
    run = _Run(part)
    found = []
    for topic, write in _WRITERS.items():
        try:
            text, evidence = write(run)
        except _NotStoredError:
            continue
        found.append(Finding(topic, text, evidence))
    return found


def answer(part: Part) -> str:
    """The notebook's answer as Markdown. It is empty if the notebook stored none of the figures."""
    return "\n\n".join(finding.text for finding in of(part))


class _NotStoredError(Exception):
    """The notebook has no such figure, so the sentence belongs to another notebook."""


class _Run:
    """A notebook's stored figures, parameters and verdicts."""

    def __init__(self, part: Part) -> None:
        self.name = typesetting.escape(part["heuristic_name"])
        self._values = {**part["parameters"], **part.get("figures", {})}
        self._claims = {row.get("name"): row for row in part["claims"]}

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            raise _NotStoredError
        return self._values[key]

    def estimate(self, key: str) -> Estimate:
        stored = self[key]
        if isinstance(stored, dict):
            return _estimate(stored["value"], stored["low"], stored["high"])
        return _estimate(stored, None, None)

    def judged(self, claim: str) -> tuple[str, Estimate]:
        """A claim's verdict, and its figure with the interval that the scorecard shows."""
        if claim not in self._claims:
            raise _NotStoredError
        row = self._claims[claim]
        return row["verdict"], _estimate(row["ours"], row["ours_low"], row["ours_high"])


def _level_in_a_large_sample(run: _Run) -> tuple[str, str]:
    return _level(run, run.estimate("level_of_heuristic"), run["plans_on_each_instance"]), "verdict-above_chance"


def _level_in_table_7_1(run: _Run) -> tuple[str, str]:
    text = _level(run, run.estimate("level_in_this_sample"), run["feasible_plans"])
    return text + _infeasible(run["feasible_plans"], run["N"]), "table-table_7_1"


def _level(run: _Run, level: Estimate, plans: int) -> str:
    if run["T"] == 1:
        return "**With T = 1 there is no remainder to check**, so the level is 1 for every heuristic."
    chance = run["chance_level"]
    ties = run.estimate("ties_of_heuristic_percent").value
    tossed = run.estimate("level_with_ties_tossed") if "level_with_ties_tossed" in run else None
    may_be_due_to_ties = ties >= _MANY_TIES and (tossed is None or not tossed.low > chance)
    if plans < MIN_RUNS:
        headline = _too_few("whether its level is above the chance level")
    elif level.low > chance and may_be_due_to_ties:
        headline = "**Its level of time consistency is above the chance level, but ties may be the reason.**"
    elif level.low > chance:
        headline = "**Its level of time consistency is above the chance level.**"
    elif level.high < chance:
        headline = "**Its level of time consistency is below the chance level.**"
    else:
        headline = "**Its level of time consistency cannot be told apart from the chance level.**"
    text = (
        f"{headline} Against one fresh run, {run.name} has a level of {level}, from {_counted(plans, 'plan')} on "
        f"each instance. The chance level for T = {run['T']} is {chance:.3f}. Ties made up {ties:.1f}% of the "
        "comparisons."
    )
    if ties >= _MANY_TIES:
        text += " A tie counts for the plan, so ties raise the level without making any route shorter."
        if tossed is not None:
            text += f" If a coin decided each tie, the level would be {tossed}."
    return text


def _rise(run: _Run) -> tuple[str, str]:
    verdict, rise = run.judged("rise")
    headline = {
        "holds": "**Adapted plans pass more checks.**",
        "reversed": "**Adapted plans pass fewer checks.**",
        "no clear difference": "**Adapted plans do not clearly pass more or fewer checks.**",
    }.get(verdict, _too_few("whether adapted plans pass more checks"))
    text = (
        f"{headline} Adapted plans have a level of {run.estimate('adapted_level_in_this_sample')} against the best of "
        f"{_counted(run['N'], 'run')}. Plain plans have {run.estimate('level_in_this_sample')} against one run. "
        f"The difference is {rise}. A level does not say how short the routes are."
    )
    return text, "verdict-rise"


def _rise_of_random_tours(run: _Run) -> tuple[str, str]:
    verdict, rise = run.judged("rise_of_random_tours")
    headline = {
        "holds": "**Adapting even random tours raises their level**, so a rise is no sign of short routes.",
        "reversed": "**Adapted random tours pass fewer checks than plain ones.**",
        "no clear difference": "**Adapted random tours do not clearly pass more or fewer checks than plain ones.**",
    }.get(verdict, _too_few("whether adapted random tours pass more checks"))
    text = (
        f"{headline} Adapted random tours were challenged by the best of {_counted(run['N'], 'run')}, and plain ones "
        f"by one run. The difference of their levels is {rise}."
    )
    return text, "verdict-rise_of_random_tours"


def _gain(run: _Run) -> tuple[str, str]:
    gain = run.estimate("gain_percent")
    runs = run["feasible_runs"]
    if runs < MIN_RUNS or math.isnan(gain.low):
        headline = _too_few("whether adaptation shortens its routes")
    elif gain.low > 0:
        headline = "**Adaptation shortens its routes.**"
    else:
        headline = "**Adaptation does not clearly shorten its routes.**"
    text = (
        f"{headline} The gain over one run of {run.name} is {gain:%}, from {_counted(runs, 'run')} of each method on "
        f"each instance. One adaptation calls the heuristic {_counted(run['T'] * run['N'], 'time')}. The gap to "
        f"{run['gaps_are_to']} is {run.estimate('plain_gap_percent'):%} for plain routes, and "
        f"{run.estimate('adapted_gap_percent'):%} for adapted routes."
    )
    return text + _infeasible(runs, run["runs"]), "table-gains_and_gaps"


def _split(run: _Run) -> tuple[str, str]:
    before = run.estimate("gain_at_departure_percent")
    periods = run.estimate("gain_of_the_periods_percent")
    whole = before.value + periods.value
    verdict, _ = run.judged("periods_add")
    if math.isnan(whole):
        return "**The gain cannot be split at departure**, because too many runs gave no feasible plan.", "verdicts"
    if verdict in ("too few runs", "no data"):
        headline = _too_few("how much of the gain comes before departure")
    elif whole == 0:
        headline = "**There is no gain, before departure or after it.**"
    else:
        headline = f"**{100 * before.value / whole:.0f}% of the gain comes before departure.**"
    text = (
        f"{headline} In this sample, leaving with the best of {_counted(run['N'], 'run')} gains {before:%} over one "
        f"run of {run.name}. Planning again in the periods gains a further {periods:%}."
    )
    text += {
        "holds": f" The periods shorten the plan at departure by at least {WORTHWHILE}%, which we count as worthwhile.",
        "does not hold": f" The periods stay below the {WORTHWHILE}% that we count as worthwhile.",
        "inconclusive": f" It is not clear whether the periods reach the {WORTHWHILE}% that we count as worthwhile.",
    }.get(verdict, "")
    return text, "verdict-periods_add"


def _restarts(run: _Run) -> tuple[str, str]:
    return _race(run, "beats_restarts", "restarts", run["equal_effort"]), "verdict-beats_restarts"


def _long_run(run: _Run) -> tuple[str, str]:
    return _race(run, "beats_long_run", "one long run", run["equal_effort"]), "verdict-beats_long_run"


def _warm_starts(run: _Run) -> tuple[str, str]:
    verdict, lead = run.judged("warm_starts_help")
    headline = {
        "holds": "**Warm starts help.**",
        "reversed": "**Warm starts do harm.**",
        "no clear difference": "**Warm starts make no clear difference.**",
    }.get(verdict, _too_few("whether warm starts help"))
    text = (
        f"{headline} If each run of {run.name} on a remainder starts from the rest of the plan, the adapted routes are "
        f"{_longer_or_shorter(-lead)} those with cold starts."
    )
    return text, "verdict-warm_starts_help"


def _equal_time(run: _Run) -> tuple[str, str]:
    rival = run["rival"]
    used = run["time_used_by_the_rival_percent"]
    text = _race(run, "beats_long_run", rival, "CPU time (Table 7.4)")
    if rival == "restarts":
        text += " The rival is restarts because this heuristic cannot run for a given time."
    text += f" The rival used {used:.0f}% of the time that it was allowed."
    if used < _TIME_LEFT_UNUSED:
        text += " It stopped early, so this was an easy race for adaptation."
    return text, "verdict-beats_long_run"


def _race(run: _Run, claim: str, rival: str, effort: str) -> str:
    verdict, lead = run.judged(claim)
    headline = {
        "holds": f"**At equal {effort}, adaptation beats {rival}.**",
        "reversed": f"**At equal {effort}, adaptation loses to {rival}.**",
        "no clear difference": f"**At equal {effort}, there is no clear difference between adaptation and {rival}.**",
    }.get(verdict, _too_few(f"whether adaptation beats {rival} at equal {effort}"))
    return f"{headline} Adapted routes are {_longer_or_shorter(-lead)} those from {rival} of {run.name}."


def _lin_kernighan(run: _Run) -> tuple[str, str]:
    plain = run.estimate("plain_longer_than_lin_kernighan_percent")
    adapted = run.estimate("adapted_longer_than_lin_kernighan_percent")
    if run["feasible_runs"] < MIN_RUNS or math.isnan(adapted.low):
        headline = _too_few("how it compares with Lin-Kernighan")
    elif adapted.low > 0:
        headline = "**Even when adapted, its routes are longer than Lin-Kernighan's.**"
    elif adapted.high < 0:
        headline = "**When adapted, its routes are shorter than Lin-Kernighan's.**"
    else:
        headline = "**When adapted, its routes are not clearly longer or shorter than Lin-Kernighan's.**"
    text = (
        f"{headline} One run of {run.name} gives routes that are {_longer_or_shorter(plain)} those from one run of "
        f"Lin-Kernighan. Adapted routes are {_longer_or_shorter(adapted)} Lin-Kernighan's. Lin-Kernighan ran with its "
        "default settings, so this comparison is not at equal time."
    )
    return text, "table-against_lin_kernighan"


def _plain_against_lin_kernighan(run: _Run) -> tuple[str, str]:
    excess = run.estimate("above_lin_kernighan_percent")
    if run["plans_on_each_instance"] < MIN_RUNS or math.isnan(excess.low):
        headline = _too_few("how it compares with Lin-Kernighan")
    elif excess.low <= 0 <= excess.high:
        headline = "**Its routes are not clearly longer or shorter than Lin-Kernighan's.**"
    else:
        headline = f"**Its routes are {'longer' if excess.value > 0 else 'shorter'} than Lin-Kernighan's.**"
    text = (
        f"{headline} One run of {run.name} gives routes that are {_longer_or_shorter(excess)} those from one run of "
        "Lin-Kernighan. This comparison is not at equal time."
    )
    return text, "verdicts"


def _periods_and_runs(run: _Run) -> tuple[str, str]:
    best = run.estimate("greatest_gain_percent")
    effort = run["equal_effort"]
    setting = f"T = {run['T_of_greatest_gain']} and N = {run['N_of_greatest_gain']}"
    if run["feasible_runs"] < MIN_RUNS or math.isnan(best.low):
        headline = _too_few("which T and N are best")
    elif best.low > 0:
        headline = f"**Of the settings that were tried, {setting} gained most.**"
    else:
        headline = "**None of the settings of T and N clearly gains anything.**"
    text = (
        f"{headline} The greatest gain over one run of {run.name} is {best:%}, with {setting}. That takes the {effort} "
        f"of about {run['runs_worth_of_greatest_gain']:,.1f} runs. The best of several settings tends to look a "
        "little better than it is."
    )
    if run["settings"] > 2 and run["feasible_runs"] >= MIN_RUNS and best.low > 0:
        text += (
            f" Over the whole grid, each doubling of the {effort} changes the gain by "
            f"{run['points_for_twice_the_work']:+z.2f} points, and no setting is more than "
            f"{run['furthest_cell_from_that_line_in_points']:.2f} points from that trend."
        )
    return text, "table-sweep_T_N"


def _infeasible(feasible: int, runs: int) -> str:
    return " Runs whose plans use a leg that cannot be driven are left out." if feasible < runs else ""


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _too_few(question: str) -> str:
    return f"**There are too few runs to tell {question}.**"


def _longer_or_shorter(excess: Estimate) -> str:
    """Words for a percentage by which one route is longer than another, which may be negative."""
    if math.isnan(excess.value):
        return "too often infeasible to be compared with"
    if excess.value == 0:
        return "on average exactly as long as"
    return f"{excess:%} longer than" if excess.value > 0 else f"{-excess:%} shorter than"


def _estimate(*figures: float | None) -> Estimate:
    value, low, high = (math.nan if figure is None else figure for figure in figures)
    return Estimate(value, low, high)


# In the order in which a notebook's answer gives them.
_WRITERS: dict[str, Callable[[_Run], tuple[str, str]]] = {
    "level in a large sample": _level_in_a_large_sample,
    "level": _level_in_table_7_1,
    "rise": _rise,
    "rise of random tours": _rise_of_random_tours,
    "gain": _gain,
    "split": _split,
    "restarts": _restarts,
    "long run": _long_run,
    "warm starts": _warm_starts,
    "equal time": _equal_time,
    "Lin-Kernighan": _lin_kernighan,
    "plain against Lin-Kernighan": _plain_against_lin_kernighan,
    "T and N": _periods_and_runs,
}
