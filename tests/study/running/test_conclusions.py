"""Written prose stands only where the run bears it out."""

import json
import math
import re
import shutil

import pytest
from places import STORED

from dynadapt.errors import InputError
from dynadapt.estimates import Estimate
from dynadapt.resources import ROOT
from dynadapt.study import claims
from dynadapt.study.experiment import Experiment
from dynadapt.study.running import article, conclusions, parameters, record
from dynadapt.study.running.parts import parts_in

WRITTEN = {
    "03_lengths": "<!-- rests on: beats = holds; is_large = true -->\nIt wins by {gain:.0f}% at T={T}.\n",
    "11_playground": "<!-- holds for any run -->\n{name} has {level:.1f}, from {change.low:.1f}.\n",
    "article": (
        "<!-- holds for any run -->\n# Title\n\n## Lengths\n"
        "<!-- rests on: lengths.beats = holds -->\nAdaptation wins by {lengths.gain:.0f}%.\n"
        "<!-- holds for any run -->\n## Fleets\n"
        "<!-- rests on: fleets.pays = holds -->\nFleets gain too.\n"
        "<!-- holds for any run -->\n{others}\n"
        "<!-- holds for any run -->\n## Every experiment\n"
    ),
}
WINS, LOSES = Estimate(9, 8, 10, 20, p=1e-9), Estimate(-4, -5, -3, 20, p=1e-9)


@pytest.fixture
def scripted(monkeypatch, tmp_path):
    """Conclusions of our own, and a reference run that had a gain of 7."""
    monkeypatch.setattr(conclusions, "written_for", lambda name: conclusions.passages(WRITTEN[name]))
    reference = {"notebooks": {"03_lengths": {"parameters": {"T": 5}, "figures": {"gain": 7}}}}
    (tmp_path / "reference.json").write_text(json.dumps(reference))
    for module in (conclusions, record):
        monkeypatch.setattr(module, "REFERENCE", tmp_path / "reference.json")

    def run(gain, is_large=True, **changed):
        out = tmp_path / "out"
        experiment = Experiment("03_lengths", {**parameters.preset("03_lengths"), **changed, "out": str(out)})
        experiment.claims(beats=claims.effect("It wins", claims.OURS, gain))
        experiment.conclude(gain=gain, is_large=is_large)
        experiment.finish()
        return (out / "experiments" / "03_lengths.md").read_text("utf-8"), (out / "README.md").read_text("utf-8")

    return run


def asserted(page):
    """What a page says in its own voice, and does not quote."""
    return "\n".join(line for line in page.splitlines() if not line.startswith(">"))


def test_the_reference_parameters_and_verdicts_give_the_written_words_with_this_runs_figures(scripted):
    page, readme = scripted(WINS)
    assert "It wins by 9% at T=5." in asserted(page) and "Adaptation wins by 9%." in asserted(readme)
    assert "reference run" not in page + readme
    assert "Fleets" not in readme


@pytest.mark.parametrize(
    ("run", "cause", "figure"),
    [
        ({"gain": LOSES}, "came out otherwise on beats", "-4.00"),
        ({"gain": WINS, "T": 10}, "other parameters (T)", "9.00"),
        ({"gain": WINS, "seed": 1}, "other parameters (seed)", "9.00"),
    ],
)
def test_another_run_shows_its_figures_and_only_quotes_the_conclusion(scripted, run, cause, figure):
    for page in scripted(**run):
        assert "written for the reference run" in page and cause in page
        assert f"| gain | {figure}" in page
        assert "> It wins by 7% at T=5." in page and "wins by" not in asserted(page)


def test_a_fact_counts_as_a_verdict_does(scripted):
    assert "came out otherwise on is large" in scripted(WINS, is_large=False)[0]


def test_a_conclusion_for_any_run_is_filled_in_and_a_name_stays_text(scripted):
    figures = {"name": "*a* [b](c)", "level": math.nan, "change": conclusions.stored(Estimate(1, -0.01, 2))}
    part = {"parameters": {}, "changed": ["T"], "claims": [], "figures": figures}
    assert conclusions.conclusion("11_playground", part) == "&#42;a&#42; &#91;b&#93;(c) has –, from 0.0."


def test_a_parameter_that_a_saved_copy_lacks_takes_its_reference_value_with_a_note(tmp_path):
    values = {name: value for name, value in parameters.preset("03_lengths").items() if name != "printed"}
    experiment = Experiment("03_lengths", {**values, "out": str(tmp_path)})
    experiment.finish()
    assert experiment.parameters["printed"] is False and not experiment.changed
    assert "take their reference values: {'printed': False}" in (tmp_path / "experiments/03_lengths.md").read_text()
    with pytest.raises(InputError, match="run the parameters cell"):
        Experiment("03_lengths", {"out": str(tmp_path)})


@pytest.mark.parametrize("stored", sorted(STORED.glob("results_*")), ids=lambda path: path.name)
def test_a_folder_of_an_earlier_release_takes_another_notebook_and_keeps_the_rest(stored, tmp_path):
    out = shutil.copytree(stored, tmp_path / "out")
    before = {path: path.read_bytes() for path in out.glob("*/*") if path.is_file() and path.suffix != ".md"}
    Experiment("01_walkthrough", {**parameters.preset("01_walkthrough"), "out": str(out)}).finish()
    assert {path: path.read_bytes() for path in before} == before
    for name, part in parts_in(stored).items():
        page = (out / "experiments" / f"{name}.md").read_text("utf-8").replace("](../", "](")
        assert all(block in page for block in part["page"])
        assert all(row["verdict"] in (out / "scorecard.md").read_text("utf-8") for row in part["claims"])


def test_the_reference_run_bears_out_every_written_word():
    parts = dict(sorted(parts_in(ROOT / "results").items()))
    for name, part in parts.items():
        assert part["conclusion"] == conclusions.conclusion(name, part)
        assert "written for the reference run" not in part["conclusion"]
    text = article.text(parts)
    for passage in conclusions.written_for("article"):
        assert max(re.split(r"\{.*?\}", passage.text), key=len) in text
    assert "From [" not in text


def test_every_link_in_the_reference_run_leads_to_a_file():
    for page in (ROOT / "results").glob("**/*.md"):
        targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
        assert [target for target in targets if not (page.parent / target).exists()] == []
