"""After any order of edits and cell runs, what is stored equals a clean run, or the notebook has refused."""

import random
import shutil

import pytest
from lab import Lab, part_in, stored_in

pytestmark = pytest.mark.slow

# Each cell in each of its forms.
FORMS = {
    "parameters": [
        f'instances, seed, jobs, out = ["eil51"], {seed}, 1, "out"\nnoise = {noise}\nruns = 2'
        for seed, noise in ((1, 0.1), (2, 0.1), (1, 0.5))
    ],
    "setup": ['import dynadapt as da\nexperiment = da.Experiment("mine", globals())'],
    "helper": [f"def scaled(x):\n    return {factor} * x" for factor in (1, 2)],
    "trial": [
        f"def trial(problem, rng, k):\n    return {{'value': scaled(k) + noise * rng.{draw}()}}"
        for draw in ("random", "normal")
    ],
    "sizes": ["sizes = [1, 2]", "sizes = [1, 3]"],
    "runs": [f"rows = experiment.repeat('rows', trial, runs{more}, k=da.Each(sizes))" for more in ("", " + 1")],
    "summary": [
        f"summary = rows.groupby('k')['value'].{how}()\nif not runs:\n    summary = None" for how in ("mean", "max")
    ],
    "table": [
        f"caption = 'With noise {{noise}}{mark}'.format(noise=noise)\nexperiment.table('summary', summary, caption)"
        for mark in ".!"
    ],
    "other": ["caption = 'Sizes'\nexperiment.say(f'{caption}: {sizes}, scaled to {scaled(1)}.')"],
    "answer": ["experiment.conclude(most=summary.max(), rows=len(rows))\nexperiment.finish()"],
}


def results(folder):
    part = part_in(folder, "mine")
    kept = {key: part[key] for key in ("parameters", "figures", "files")}
    return kept, sorted(part["page"]), {name: text for name, text in stored_in(folder).items() if name.endswith("csv")}


@pytest.mark.parametrize("seed", range(2))
def test_what_is_stored_equals_a_clean_run_of_the_cells_as_they_last_ran(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    names = list(FORMS)
    (tmp_path / "clean").mkdir()
    monkeypatch.chdir(tmp_path / "clean")
    stored = refused = 0
    with Lab(tmp_path) as lab:
        lab.cells = {name: forms[0] for name, forms in FORMS.items()}
        lab.ok()
        for _ in range(45):
            edited = rng.choice(names)
            lab.cells[edited] = rng.choice(FORMS[edited])
            below = names[names.index(edited) + 1 : -1]
            others = rng.choice([below, rng.sample(names, 3), [name for name in below if rng.random() < 0.8]])
            for name in (edited, *others):
                lab.run(name)
            shutil.rmtree(tmp_path / "out" / "copies", ignore_errors=True)
            before = stored_in(tmp_path / "out")
            reply = lab.run("answer")
            if reply.error or "kept apart" in reply.shown:
                refused += 1
                assert "Run " in reply.error or "kept apart" in reply.shown
                assert stored_in(tmp_path / "out") == before
                if rng.random() < 0.6:
                    continue
                lab.ok()  # Run All always mends it
            stored += 1
            shutil.rmtree("out", ignore_errors=True)
            exec("\n".join(lab.cells.values()), {"__name__": "__main__"})
            assert results(tmp_path / "out") == results(tmp_path / "clean" / "out")
    assert stored >= 10
    assert refused >= 10


LINEAR = [
    "from math import pi\nfrom dynadapt.core.consistency import CONSISTENT",
    "import dynadapt as da\ninstances, seed, out = ['eil51'], 1, 'first'\nfound = []\nk = 1",
    "def trial(problem, rng, size):\n    return {'value': size}\nexperiment = da.Experiment('mine', globals())",
    "size = 1",
    "rows = experiment.repeat('a', trial, 1, size=size)\nfound.append(rows)",
    "experiment.table('a', rows, 'A.')",
    "rows.head()",
    "size = 2",
    "%%time\nrows = experiment.repeat('b', trial, 1, size=size)\nrows = rows[rows['value'] > 0]",
    "rows.head()",
    "experiment.table('b', rows, 'B.')\nexperiment.finish()",
    "k, out = 2, 'second'\nexperiment = da.Experiment('mine', globals())\n"
    "experiment.repeat('a', trial, 1, size=k)\nexperiment.finish()",
    "assert da.read_runs('a', 'first', 'second')['k'].tolist() == [1, 2]",
]


@pytest.mark.parametrize(("ids", "is_batch"), [(True, False), (False, True)], ids=["JupyterLab", "papermill"])
def test_run_all_is_never_refused_although_names_are_used_twice(ids, is_batch, tmp_path):
    with Lab(tmp_path, ids=ids, is_batch=is_batch) as lab:
        lab.cells = {str(place): source for place, source in enumerate(LINEAR)}
        for _ in range(2 if ids else 1):
            lab.ok()
            part = part_in(tmp_path / "first", "mine")
            assert part["parameters"] == {"instances": ["eil51"], "seed": 1, "found": [], "k": 1}
            assert [name for name in part["files"] if name.startswith("tables")][::2] == [
                "tables/a.csv",
                "tables/b.csv",
            ]


BASE = {
    "trial": "def trial(problem, rng, k=1):\n    return {'v': k * 1}",
    "parameters": "instances, seed, out = ['eil51'], 1, 'out'\nfor name in instances:\n    pass",
    "setup": "import importlib, mine, dynadapt as da\nexperiment = da.Experiment('mine', globals())",
    "runs": "files = !echo\nrows = experiment.repeat('rows', trial, 2)",
    "scale": "rows['v'] = rows['v'] * 100",
    "table": "n = %time len(rows)\nexperiment.table('table', rows[['v']], 'Values.')",
    "more": "for name in 'ab':\n    rows = experiment.repeat(name, mine.trial, 1)",
    "finish": "experiment.finish()",
}


@pytest.mark.parametrize("ids", [True, False], ids=["JupyterLab", "without cell ids"])
def test_common_slips_are_refused_with_the_cell_to_run_again(ids, tmp_path):
    (tmp_path / "mine.py").write_text("def trial(problem, rng):\n    return {'v': 5}")
    with Lab(tmp_path, ids=ids, PYTHONDONTWRITEBYTECODE="1") as lab:
        lab.cells = dict(BASE)
        lab.ok()
        lab.edit("k * 1", "k * 7")  # a cell above the Experiment
        assert "`files = !echo` used an earlier value of `trial`" in lab.run("trial", "finish").error
        lab.ok()
        assert "Run the cell that begins `rows['v'] =" in lab.run("table").error  # `rows` is now a later cell's
        lab.ok("runs", "scale")
        assert "Run the cell that begins `files = !echo` again" in lab.run("scale", "table").error  # scaled twice
        lab.ok("runs", "scale")
        assert "KeyError" in lab.execute("rows['w'] = rows['mistyped']", "scratch").error
        lab.ok("table", "more", "finish")
        assert (tmp_path / "out" / "tables" / "table.csv").read_text().split() == ["v", "700", "700"]

        (tmp_path / "mine.py").write_text("def trial(problem, rng):\n    return {'v': 66}")
        lab.execute("importlib.reload(mine)")
        assert "used an earlier value of `mine`" in lab.run("finish").error
        lab.ok("more", "finish")
        assert "66" in (tmp_path / "out" / "runs" / "a.csv").read_text()

        assert "da.Each" in lab.execute("for k in (1, 2):\n    experiment.repeat('loop', trial, 1, k=k)").error
        assert "fills in itself" in lab.execute("experiment.repeat('c', lambda *_: {'run': 7}, 1)").error
        loop = "for k in (1, 2):\n    out = f'k{k}'\n    e = da.Experiment('loop', globals())\n"
        loop += "    mean = float(e.repeat('r', trial, 1, k=k)['v'].mean())\n    e.finish()"
        assert lab.execute(loop).error == ""
        assert part_in(tmp_path / "k2", "loop")["parameters"] == {"instances": ["eil51"], "seed": 1, "k": 2}


def test_what_was_derived_from_an_old_parameter_or_compiled_with_it_is_refused(tmp_path):
    with Lab(tmp_path) as lab:
        lab.cells = {
            "cached": "import functools\n@functools.cache\ndef scaled(x):\n    return x and scale + scaled(x - 1)",
            "parameters": "instances, seed, jobs, out = ['eil51'], 1, 2, 'out'\nscale = 1",
            "derived": "twice = 2 * scale",
            "setup": "import dynadapt as da\nexperiment = da.Experiment('mine', globals())",
            "runs": "rows = experiment.repeat('rows', lambda problem, rng: {'v': scaled(2) + twice}, 4)",
            "finish": "experiment.finish()",
            "second": "noise = 3\nother = da.Experiment('other', globals())",
        }
        lab.ok()
        lab.edit("scale = 1", "scale = 5")
        assert "`twice = 2 * scale` ran when scale was 1" in lab.run("parameters", "setup", "runs").error
        assert "`import functools` ran when scale was 1" in lab.run("derived", "setup", "runs").error
        lab.ok()
    assert (tmp_path / "out" / "runs" / "rows.csv").read_text().endswith(",20\n")
    assert "noise" not in part_in(tmp_path / "out", "mine")["parameters"]
