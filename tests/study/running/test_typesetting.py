import shutil
import subprocess

import pandas as pd
import pytest

from dynadapt.estimates import Estimate
from dynadapt.study.running import typesetting


def test_a_users_text_stays_text_in_every_kind_of_table():
    table = pd.DataFrame({"instance": ["=a|b_ $x$ <i> 5% \\end"], "cost": [Estimate(-1.5, -2, -1)]})
    assert typesetting.csv_text(table) == "instance,cost,cost_low,cost_high\n'=a|b_ $x$ <i> 5% \\end,-1.5,-2,-1\n"
    row = typesetting.markdown(table).splitlines()[2]
    assert row.count("|") == 3
    assert not any(mark in row for mark in ("$", "<i>", "_", "\\"))
    assert r"=a\textbar{}b\_ \$x\$ \textless{}i\textgreater{} 5\% \textbackslash{}end & -1.50" in typesetting.latex(
        table, ""
    )


def test_latex_numbers_the_caption_and_the_name_gives_the_label():
    text = typesetting.latex(pd.DataFrame({"a": [1]}), "Table 7.1. Checks, as in Table 7.2. Twice.", "table_7_1")
    assert "\\caption{Checks, as in Table 7.2. Twice.}\n\\label{tab:table_7_1}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_tables_with_odd_names_compile(packages, tmp_path):
    every_latin_letter = "".join(map(chr, range(0x20, 0x250)))
    odd = ["[1] 50% & $5 #2_a^b~{c}\\", "*東京 Москва 🚚", "Zu\u0308rich, Dąbrowa \x00\u200b", every_latin_letter]
    tables = [typesetting.latex(pd.DataFrame({name: [name, name]}), name, name[:30]) for name in odd]
    assert "Zürich" in tables[2]
    start = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}\listoftables"
    (tmp_path / "paper.tex").write_text("\n".join([start, *tables, r"\end{document}"]), encoding="utf-8")
    for _ in range(2):  # the second pass reads the captions and labels back
        run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], cwd=tmp_path, capture_output=True)
        assert run.returncode == 0, run.stdout.decode(errors="replace")
    assert (tmp_path / "paper.aux").read_text(errors="replace").count(r"\newlabel{tab:") == len(odd)
