"""Plot a pupil's mistakes and settings against the rounds of its lessons."""

from matplotlib.axes import Axes

from sim.files.reading import FilePath
from sim.learning.result import Learning, mistakes_in_words
from sim.view import palette
from sim.view.figures.plots import axes_or_new, figure
from sim.view.palette import colour_of

INCHES = 7.5, 8.5
"""The width and the height of the figure."""

ROW_SHARE = 0.88
"""The share of its height that each row fills. The rest is the gap to the next."""

_ROWS = (
    ("offset (cm)", "rotor", "offset"),
    ("posts (°)", "rotor", "_post"),
    ("drive arm (cm)", "rotor", ".arm"),
    ("coupling arm (cm)\ncrossed < 0 < parallel", "coupling", "signed_arm"),
)
"""Each row's label, and how the names of the parameters in it begin and end."""


def plot_learning(taught: Learning, ax: Axes | None = None) -> Axes:
    """Draw a pupil's mistakes in each round, above its feet, posts and arms.

    Parameters
    ----------
    taught
        What `learn` returns.
    ax
        The matplotlib axes to draw on. By default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Their `child_axes` are the rows.

    Examples
    --------
    >>> sim.plot_learning(sim.learn("pair")).child_axes[0].get_ylabel()
    'mistakes'
    """
    ax = axes_or_new(ax, *INCHES)
    ax.set_axis_off()
    rows = _rows_of(taught)
    height = 1 / (len(rows) + 1)

    top = ax.inset_axes((0, 1 - ROW_SHARE * height, 1, ROW_SHARE * height))
    _draw_mistakes(top, taught)

    lowest = top
    for n, (label, names) in enumerate(rows, 1):
        lowest.tick_params(labelbottom=False)
        bottom = 1 - (n + ROW_SHARE) * height
        lowest = ax.inset_axes((0, bottom, 1, ROW_SHARE * height), sharex=top)
        _draw_settings(lowest, taught, label, names)
    lowest.set_xlabel("round of lessons")
    return ax


def _rows_of(taught: Learning) -> list[tuple[str, list[str]]]:
    """List the label and the parameters of each row in which anything was nudged."""
    rows = []
    for label, table, ending in _ROWS:
        names = [
            name for name in taught.settings if name.startswith(table) and name.endswith(ending)
        ]
        if names:
            rows.append((label, names))
    return rows


def _draw_mistakes(ax: Axes, taught: Learning) -> None:
    rounds = range(1, len(taught.mistakes_by_round) + 1)
    ax.bar(rounds, taught.mistakes_by_round, 1, color=palette.ALERT)
    verdict = "learnt" if taught.learnt else "not learnt"
    ax.set(ylabel="mistakes", title=f"{verdict} after {mistakes_in_words(taught.mistakes)}")
    ax.locator_params(integer=True)


def _draw_settings(ax: Axes, taught: Learning, label: str, names: list[str]) -> None:
    """Draw a line for each parameter, and a legend unless the parts outnumber the colours."""
    line_of_part = {}
    for name in names:
        table, number, _ = name.split(".")
        (line,) = ax.plot(taught.settings[name], color=colour_of(int(number)))
        line_of_part[f"{table} {number}"] = line
    ax.set_ylabel(label)
    if len(line_of_part) <= len(palette.SERIES):
        ax.legend(
            line_of_part.values(),
            line_of_part,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            labelspacing=0.2,
        )


def write_learning(taught: Learning, path: FilePath) -> None:
    """Write the figure of `plot_learning` to a file."""
    with figure(path, *INCHES, taught.rig.name) as made:
        plot_learning(taught, made.subplots())
