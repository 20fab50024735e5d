"""Names and visiting numbers on a map, as many as fit without covering each other."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

GAP = 6.5  # points from a place to its name, enough to clear the circle around its visiting number
_SIDES = [(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)]
_BACKING = {"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.5}
_TEXT: dict[str, Any] = {"textcoords": "offset points", "parse_math": False, "in_layout": False}

Point = tuple[float, float]


class Captions(Artist):
    """Chooses the labels to show each time the map is drawn, since what fits depends on its size and zoom."""

    def __init__(
        self, ax: Axes, names: dict[Point, str], numbers: Sequence[tuple[Point, int, str]], dots: Sequence[Point]
    ) -> None:
        super().__init__()
        self.set(zorder=0, in_layout=False)  # before the texts are drawn
        self.dots = np.asarray(dots)
        self.numbers = [
            ax.annotate(str(number), at, (0, 0), fontsize=6, ha="center", va="center_baseline", zorder=3.5, **_TEXT)
            for at, number, _ in numbers
        ]
        for text, (_, _, colour) in zip(self.numbers, numbers, strict=True):
            text.set_bbox({"boxstyle": "circle,pad=0.18", "facecolor": "white", "edgecolor": colour, "linewidth": 1})
        self.names = [ax.annotate(name, at, (0, 0), fontsize=7.5, bbox=_BACKING, **_TEXT) for at, name in names.items()]
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        assert isinstance(self.axes, Axes)
        point, frame = renderer.points_to_pixels(1.0), self.axes.bbox
        taken: list[Bbox] = []
        for text in self.numbers:
            text.set_visible(True)
            box = text.get_window_extent(renderer)
            side = max(box.width, box.height) + 1.5 * point
            middle = box.get_points().mean(axis=0)
            disc = Bbox([middle - side / 2, middle + side / 2])
            text.set_visible(not disc.count_overlaps(taken))
            taken += [disc] * text.get_visible()
        taken += [Bbox([dot - point, dot + point]) for dot in self.axes.transData.transform(self.dots)]
        for text in self.names:
            text.set_visible(True)
            for east, north in _SIDES:
                _put(text, east, north)
                box = text.get_window_extent(renderer)
                if not box.count_overlaps(taken) and frame.count_contains(box.get_points()) == 2:
                    taken.append(box.padded(point))
                    break
            else:
                text.set_visible(False)


def _put(text: Annotation, east: int, north: int) -> None:
    gap = GAP * (0.8 if east and north else 1.1)
    text.xyann = east * gap, north * gap
    text.set(ha=("center", "left", "right")[east], va=("center", "bottom", "top")[north])
