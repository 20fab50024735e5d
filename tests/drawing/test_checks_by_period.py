from itertools import combinations

import pandas as pd
import pytest
from matplotlib.text import Text

from dynadapt.drawing import checks_by_period
from dynadapt.study import violations


@pytest.mark.parametrize(
    "name", ["GA", "AntColony(ants=10, evaporation=0.5, rounds=200, attraction=3, elite=True)" * 2]
)
@pytest.mark.parametrize(("T", "period"), [(1, 0), (2, 0), (2, 1), (20, 1)])
def test_no_label_covers_another_or_leaves_the_figure(name, T, period):
    checks = pd.DataFrame({"instance": "a", "run": [0], "period": period})
    methods = [name, f"adapted {name}"]
    alive = violations.survivors(dict.fromkeys(methods, checks), T, with_paper=False)
    figure = checks_by_period.survival(alive, T, {method: f"{method},\nagainst one run" for method in methods})
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in [*figure.axes[0].texts, *figure.texts]]  # without the leaders
    assert len(boxes) == 5
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1) for box in boxes)
