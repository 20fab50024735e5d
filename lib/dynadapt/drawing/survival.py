"""Fig. 7.1 for what `consistency` returned. It does without seaborn, since it is redrawn while a reader waits."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dynadapt.core.chance import chance_curve
from dynadapt.core.consistency import Consistency
from dynadapt.drawing import look, maps


def survival_figure(report: Consistency, adapted: Consistency | None = None, ax: Axes | None = None) -> Figure:
    """The share of checks without a violation after each period, beside chance."""
    panel = maps.Panel(ax, (6.4, 4.8))
    ax = panel.ax
    curves = [("the heuristic", report, look.BLUE, "-"), ("adapted", adapted, look.VERMILION, "--")]
    for label, shown, colour, line in curves:
        if shown is not None:
            shares, (low, high) = shown.survivors / len(shown.checks), shown.interval
            label += f": conH {shown.level:.2f}"
            if low <= high:  # a single plan gives no interval
                label += f" (95%: {low:.2f} to {high:.2f})"
                ax.vlines(shown.T - 1, low, high, color=colour, linewidth=5, alpha=0.3)
            ax.plot(shares, marker="o", color=colour, linestyle=line, label=label, clip_on=False)
    if report.chance is not None:
        ax.plot(chance_curve(report.T), color=look.INK, linestyle=":", label=f"chance: {report.chance:.2f}")
    names = maps.short_label(", ".join(report.checks["instance"].unique()), 32)
    ax.set_title(f"How long a plan stays unbeaten: {maps.counted(len(report.checks), 'check')} on {names}")
    ax.set(xlabel="period t", ylabel="share of checks without a violation so far", ylim=(0, 1.03))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.grid(True)
    return panel.finish(ax.get_legend_handles_labels()[0], loc="outside lower center", ncols=2)
