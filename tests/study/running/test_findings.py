"""The fixed rules by which stored figures become sentences about a reader's heuristic."""

import pytest

from dynadapt.study.running import article, findings


def part(figures, claims=(), **parameters):
    return {
        "title": "A notebook",
        "heuristic_name": "*ants*",
        "changed": ["heuristic"],
        "parameters": {"heuristic": "mine:ants", "instances": ["eil51"], "T": 5, "N": 20, **parameters},
        "figures": figures,
        "claims": list(claims),
        "files": [],
    }


def around(value, half=0.05):
    return {"value": value, "low": value - half, "high": value + half}


def level(value, ties=0.0, tossed=None, plans=400):
    return {
        "level_of_heuristic": around(value),
        "level_with_ties_tossed": around(value if tossed is None else tossed),
        "ties_of_heuristic_percent": ties,
        "chance_level": 0.154,
        "plans_on_each_instance": plans,
    }


def race(verdict, lead):
    return {"name": "beats_restarts", "verdict": verdict, "ours": lead, "ours_low": lead - 1, "ours_high": lead + 1}


@pytest.mark.parametrize(
    ("figures", "headline"),
    [
        (level(0.4), "is above the chance level.**"),
        (level(0.9, ties=60, tossed=0.5), "is above the chance level.**"),
        (level(0.9, ties=60, tossed=0.16), "but ties may be the reason.**"),
        (level(0.18), "cannot be told apart from the chance level.**"),
        (level(0.06), "is below the chance level.**"),
        (level(0.9, plans=9), "too few runs to tell"),
    ],
)
def test_the_level_beside_chance_and_ties(figures, headline):
    assert headline in findings.answer(part(figures))


@pytest.mark.parametrize(
    ("verdict", "lead", "words"),
    [
        ("holds", 2, ["At equal work, adaptation beats restarts", "2.00% (1.00 to 3.00) shorter than"]),
        ("reversed", -2, ["adaptation loses to restarts", "2.00% (1.00 to 3.00) longer than"]),
        ("too few runs", 2, ["too few runs to tell whether adaptation beats restarts"]),
    ],
)
def test_the_race_against_restarts_follows_its_verdict(verdict, lead, words):
    answer = findings.answer(part({"equal_effort": "work"}, [race(verdict, lead)]))
    assert all(phrase in answer for phrase in words)


def test_the_report_keeps_the_name_as_text_and_says_when_its_notebooks_differ():
    parts = {"06_controls": part({"equal_effort": "work"}, [race("holds", 2)]), "19_chance": part(level(0.4))}
    report = article.text(parts)
    assert "*ants*" not in report and "different instances, T or N" not in report
    assert "(experiments/06_controls.md#verdict-beats_restarts)" in report
    assert "different instances, T or N" in article.text(parts | {"19_chance": part(level(0.4), T=3)})


def test_two_versions_of_a_readers_code_get_two_reports():
    old = part(level(0.4)) | {"heuristics": {"heuristic": "ants <your code, 1>"}}
    new = part({"equal_effort": "work"}, [race("holds", 2)]) | {"heuristics": {"heuristic": "ants <your code, 2>"}}
    assert article.text({"06_controls": new, "19_chance": old}).count("# A study of") == 2
