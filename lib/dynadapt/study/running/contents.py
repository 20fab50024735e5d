"""What an experiment will store: its runs, tables, figures and paragraphs, each with the cell that made it."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import PIL.Image
from matplotlib.figure import Figure

from dynadapt.errors import InputError
from dynadapt.study.running import typesetting
from dynadapt.study.running.kernel.history import CellRun
from dynadapt.study.running.kernel.watch import Watch

MISSING_LETTERS = (
    "The figure's font lacks some letters of your names, and shows boxes for them. The tables and files have them "
    'all. To choose a font that has them, set matplotlib.rcParams["font.family"]'
)


@dataclass
class Shown:
    """One result in its final form."""

    markdown: str = ""  # its block on the notebook's page
    files: dict[str, str | bytes] = field(default_factory=dict)
    is_main: bool = False  # the folder's front page shows it too
    clocked: bool = False


@dataclass
class Item:
    value: Any  # a `Shown`; or a function that gives one, once we know whether the run is comparable; or data
    run: CellRun | None


class Contents:
    """A result replaces the one of the same key, and a cell that is run again replaces all that it had made."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch
        self._items: dict[str, Item] = {}

    def add(self, key: str, value: Any) -> None:
        run = self._watch.cell_run
        if run:  # it takes its place among the other results of this run of the cell
            self._items.pop(key, None)
        self._items[key] = Item(value, run)

    def require_free(self, name: str, description: dict[str, Any]) -> None:
        """A loop that gave one name to several sets of runs would keep only the last."""
        earlier = self._items.get(f"sets/{name}")
        is_same_cell = earlier and earlier.run is self._watch.cell_run and (earlier.run or self._watch.is_script)
        if earlier and is_same_cell and earlier.value.description != description:
            raise InputError(
                f"other runs are already kept under the name {name}. Give each set of runs a name of its own, or vary "
                "a setting within one set, as in k=da.Each([1, 2])"
            )

    def current(self, prefix: str = "") -> dict[str, Item]:
        """In the order of their cells."""
        items = [pair for pair in self._items.items() if not self._watch.is_superseded(pair[1].run)]
        items.sort(key=lambda pair: pair[1].run.cell.place if pair[1].run else float("inf"))
        return {key: item for key, item in items if key.startswith(prefix)}

    def value(self, key: str) -> Any:
        item = self.current().get(key)
        return item.value if item else None

    def shown(self, is_comparable: bool) -> Iterator[tuple[str, Shown]]:
        for key, item in self.current().items():
            value = item.value(is_comparable) if callable(item.value) else item.value
            if isinstance(value, Shown):
                yield key, value


def require_name(name: object, of: str) -> None:
    """The name becomes that of a file, on any system."""
    if not isinstance(name, str) or not re.fullmatch(r'\w[^\\/:*?"<>|\x00-\x1f]{0,99}(?<![ .])', name):
        raise InputError(
            f"the name of {of} becomes the name of a file, so it must be a short text that begins with a letter or a "
            f'digit and has none of \\ / : * ? " < > |, not {name!r:.120}'
        )


def table(
    name: str, cells: pd.DataFrame, caption: str, *, is_main: bool, clocked: bool, is_own: bool
) -> Callable[[bool], Shown]:
    """A function that sets the table with or without its columns from the paper."""
    if not isinstance(cells, pd.DataFrame | pd.Series):
        raise InputError(f"the table {name} must be a pandas DataFrame, not a {type(cells).__name__}")
    cells = _with_labels_as_columns(cells, keeps_row_numbers=is_own)

    def shown(with_paper: bool) -> Shown:
        kept, text = cells, caption
        if not with_paper:
            kept = cells[[column for column in cells if not column.startswith("paper")]]
            text += " This run is not comparable with the paper."
        if clocked:
            text += " It depends on the clock, and does not repeat exactly."
        files: dict[str, str | bytes] = {
            f"tables/{name}.csv": typesetting.csv_text(kept),
            f"tables/{name}.tex": typesetting.latex(kept, text, name),
        }
        return Shown(f"{typesetting.escape(text)}\n\n{typesetting.markdown(kept)}", files, is_main, clocked)

    return shown


def _with_labels_as_columns(given: pd.DataFrame | pd.Series, keeps_row_numbers: bool) -> pd.DataFrame:
    """Numbers in the index may be labels, such as values of T, or only what is left of the rows' positions."""
    cells = pd.DataFrame(given).copy()
    cells.columns = ["_".join(filter(None, map(str, c))) if isinstance(c, tuple) else str(c) for c in cells.columns]
    for level in reversed(range(cells.index.nlevels)):
        labels = cells.index.get_level_values(level)
        name = "index" if labels.name is None else str(labels.name)
        if labels.name is None and pd.api.types.is_integer_dtype(labels):
            if not keeps_row_numbers or set(labels) == set(range(labels.nunique())):
                continue
        elif name in cells and cells[name].tolist() == labels.tolist():
            continue
        if len(cells):
            cells.insert(0, f"{name}_label" if name in cells else name, labels.tolist(), allow_duplicates=True)
    return cells.reset_index(drop=True)


def figure_of(drawn: Any, name: str) -> Figure:
    """The figure itself, from whatever matplotlib, pandas or seaborn has returned."""
    while isinstance(drawn, list | tuple | np.ndarray) and len(drawn):
        drawn = drawn[0]
    figure = drawn.gcf() if hasattr(drawn, "gcf") else getattr(drawn, "figure", None)
    if not isinstance(figure, Figure):
        raise InputError(f"the figure {name} must be a matplotlib figure or its axes, not a {type(drawn).__name__}")
    if not (figure.axes or figure.texts or figure.images or figure.artists):
        raise InputError(f"the figure {name} is empty. plt.show() closes a figure, so keep it before you show it")
    return figure


def pictures(figure: Figure) -> tuple[bytes, bytes, bool]:
    """The figure as PNG and as PDF, and whether its font lacked letters, of which matplotlib warns one by one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(vector := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
        figure.savefig(full := io.BytesIO(), format="png")
    others = [note for note in caught if not re.match("Glyph .* missing|Matplotlib currently does", str(note.message))]
    for message in {str(note.message): note.message for note in others}.values():
        warnings.warn(message, stacklevel=3)
    # A plot has few colours, and a palette makes its file a third of the size.
    with_palette = PIL.Image.open(full).convert("RGB").quantize(method=PIL.Image.Quantize.MAXCOVERAGE)
    with_palette.save(small := io.BytesIO(), format="png", optimize=True)
    return small.getvalue(), vector.getvalue(), len(others) < len(caught)
