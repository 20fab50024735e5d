"""A table as CSV, Markdown and LaTeX. A cell may be an `Estimate`. Text stays text in all three."""

import re
import unicodedata
from itertools import groupby
from numbers import Integral, Real
from typing import Any

import pandas as pd

from dynadapt.estimates import Estimate, number

# How a word of a column's name is written in its heading.
_WORDS = {"ga": "GA", "conh": "conH", "cpu": "CPU", "rms": "RMS", "percent": "%", "seconds": "(s)"}
_WORDS |= dict.fromkeys(("paper", "papers"), "paper's")

_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[*"},  # after the end of a row these would be read as its options
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}", '"': "''", "§": r"\S{}"},
    **{"–": "--", "−": "$-$", "±": r"$\pm$", "×": r"$\times$", "≤": r"$\le$", "≥": r"$\ge$"},
}
# What pdfLaTeX can print without further packages: the Latin letters with a few exceptions, and some punctuation.
_PRINTABLE = {*map(chr, [*range(0x20, 0x7F), *range(0xA1, 0x180)]), *"ȘșȚț—‘’“”…€", *_LATEX}  # noqa: RUF001
_PRINTABLE -= set("«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲųſ")  # noqa: RUF001
_OWN_NUMBER = re.compile(r"^Table \d+(?:\.\d+)*\.\s+")
_LATEX_TABLE = r"""%% Needs \usepackage{booktabs}. With \usepackage{graphicx}, a wide table shrinks to fit the line.
\begin{table}
\centering\small
\caption{%(caption)s}
%(label)s\smallskip
\sbox0{%%
\begin{tabular}{%(alignment)s}
\toprule
%(head)s
\midrule
%(body)s
\bottomrule
\end{tabular}}
\ifdim\wd0>\linewidth \ifdefined\resizebox \sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi
\usebox0
\end{table}
"""


def csv_text(table: pd.DataFrame) -> str:
    """The table as CSV, in which an estimate becomes the three columns NAME, NAME_low and NAME_high."""
    columns: dict[str, Any] = {}
    for name, cells in table.items():
        if pd.api.types.is_numeric_dtype(cells):
            columns[name] = cells.tolist()
        elif any(isinstance(cell, Estimate) for cell in cells):
            estimates = [cell if isinstance(cell, Estimate) else Estimate(cell) for cell in cells]
            for suffix, part in (("", "value"), ("_low", "low"), ("_high", "high")):
                columns[f"{name}{suffix}"] = [getattr(estimate, part) for estimate in estimates]
        else:
            columns[name] = [_no_formula(cell) for cell in cells]
    return pd.DataFrame(columns).to_csv(index=False, float_format="%.10g", lineterminator="\n")


def markdown(table: pd.DataFrame, links: str | None = None) -> str:
    """The table as Markdown. Every cell is escaped, except in the column named by `links`, which we wrote."""
    rows = [
        [escape(heading(name)) for name in table],
        ["--:" if _is_figures(table[name]) else ":--" for name in table],
        *(
            [cell if name == links else escape(_shown(cell)) for name, cell in zip(table, row, strict=True)]
            for row in table.itertuples(index=False)
        ),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def latex(table: pd.DataFrame, caption: str, name: str = "") -> str:
    """The table as a LaTeX float with the label `tab:NAME`.

    LaTeX numbers the caption, so a number of our own at its start, as in "Table 7.1.", is left out.
    """
    rows = [map(heading, table), *(map(_shown, row) for row in table.itertuples(index=False))]
    head, *body = (" & ".join(map(_escape_latex, row)) + r" \\" for row in rows)
    key = re.sub(r"[^A-Za-z0-9_.-]", lambda odd: f"-{ord(odd[0]):x}", name)  # two names never share a label
    return _LATEX_TABLE % {
        "caption": _escape_latex(_OWN_NUMBER.sub("", caption)),
        "label": f"\\label{{tab:{key}}}\n" if name else "",
        "alignment": "".join("r" if _is_figures(table[column]) else "l" for column in table),
        "head": head,
        "body": "\n".join(body),
    }


def escape(text: str) -> str:
    """Text as Markdown that shows just that text, on GitHub and in JupyterLab."""
    marks = r"[\\`*\[\]<>|~&$]|(?<![^\W_])_|_(?![^\W_])|^[#+-](?=[ #])"
    entities = re.sub(marks, lambda mark: f"&#{ord(mark[0])};", " ".join(text.split()))
    return entities.replace("&#36;", "<span>&#36;</span>")  # MathJax pairs dollars only within one element


def heading(name: str) -> str:
    """A column's name as words: "GA gap %" for `ga_gap_percent`."""
    return " ".join(_WORDS.get(word, word) for word in re.split("_(?!dyn$)", name))  # t_dyn is the paper's symbol


def _escape_latex(text: str) -> str:
    """Letters that would stop pdfLaTeX appear there as their code points. LuaLaTeX and XeLaTeX get the letters."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))  # a Mac stores the accents of a file name apart
    pieces = []
    for is_printable, group in groupby(filter(str.isprintable, text), key=_PRINTABLE.__contains__):
        letters = "".join(group)
        if is_printable:
            pieces.append("".join(_LATEX.get(letter, letter) for letter in letters))
        else:
            codes = " ".join(f"U+{ord(letter):04X}" for letter in letters)
            pieces.append(rf"{{\ifdefined\Umathcode {letters}\else ({codes})\fi}}")
    return "".join(pieces)


def _no_formula(cell: Any) -> Any:
    """A spreadsheet would compute a text that begins like a formula, unless an apostrophe stands before it."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(tuple("=+-@\t\r")) else cell


def _shown(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Integral) or (isinstance(cell, float) and cell.is_integer()):
        return f"{int(cell):,}"
    if isinstance(cell, Real):
        return number(float(cell))
    return "–" if cell is None else str(cell)


def _is_figures(cells: pd.Series) -> bool:
    return not any(isinstance(cell, str) for cell in cells)
