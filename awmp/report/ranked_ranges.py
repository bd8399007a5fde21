"""The figure of a finding's range: a bar for each assumption, with the widest at the top."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from awmp.analysis.verdicts import ERRORS_WIDE
from awmp.report.plots import wrapped
from awmp.report.style import COLOURS, Figure, legend, panels, room, styled

KEY = (
    "The widest range is at the top. The black line is the value as run, and any grey band reaches "
    f"{ERRORS_WIDE} Monte Carlo standard errors either side of it."
)
BACKING = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.5}  # so that no line crosses a label
ROW_HEIGHT = 0.42  # inches
LETTERS_ACROSS = 85  # of the alternatives' labels, across the panel


@styled
def ranked_ranges(
    table: pd.DataFrame, usual: float, error: float, quantity: str, threshold: float | None, form: str
) -> Figure:
    """The `value` under each alternative, about the `usual` one and its standard `error`. `form` writes a tick."""
    measured = table.dropna(subset="value")
    names = list(measured["assumption"].unique())
    figure, [panel] = panels(1, 1, ROW_HEIGHT * len(names) + 0.45)
    panel.axvline(usual, color="black", linewidth=1, label="As run")
    if error > 0:
        reach = ERRORS_WIDE * error
        panel.axvspan(usual - reach, usual + reach, color="0.9", linewidth=0, zorder=0)
    if threshold is not None:
        panel.axvline(threshold, color="firebrick", linestyle="--", linewidth=0.8, label="Threshold")
    for row, name in enumerate(names):
        values = measured.loc[measured["assumption"] == name, "value"]
        panel.hlines(row, min(usual, values.min()), max(usual, values.max()), color=COLOURS[6], linewidth=4)
        panel.plot(values, [row] * len(values), "o", color=COLOURS[1], label="An alternative")
    panel.margins(x=0.12)
    panel.set_xlim(panel.get_xlim())
    for row, name in enumerate(names):
        _label_alternatives(panel, row, measured[measured["assumption"] == name])
    panel.set_yticks(range(len(names)), [wrapped(name, room(32)) for name in names])
    panel.set_ylim(len(names) - 0.4, -0.7)
    panel.tick_params(axis="y", length=0)
    panel.xaxis.set_major_locator(MaxNLocator(room(7), steps=[1, 2, 5, 10]))
    if form.endswith("%"):
        panel.xaxis.set_major_formatter(lambda share, _: f"{round(100 * share, 9):g}%")
    panel.set_xlabel(wrapped(quantity, room(80)))
    legend(figure)
    return figure


def _label_alternatives(panel: Any, row: int, alternatives: pd.DataFrame) -> None:
    """Write each label over its point. Labels that would run together are joined, from left to right."""
    left, right = panel.get_xlim()
    letter = (right - left) / room(LETTERS_ACROSS)
    groups: list[tuple[float, float, str]] = []  # the lowest and highest value, and their labels
    for value, label in alternatives.sort_values("value", kind="stable")[["value", "alternative"]].to_numpy():
        groups.append((value, value, label))
        while len(groups) > 1 and _edges(groups[-2], letter)[1] + letter > _edges(groups[-1], letter)[0]:
            _, high, later = groups.pop()
            low, _, earlier = groups.pop()
            groups.append((low, high, f"{earlier}; {later}"))
    for group in groups:
        start, end = _edges(group, letter)
        inside = max(min(start, right - (end - start)), left + letter / 2)
        panel.annotate(
            group[2], (inside, row), (0, 4), textcoords="offset points", fontsize=7, va="bottom", bbox=BACKING
        )


def _edges(group: tuple[float, float, str], letter: float) -> tuple[float, float]:
    """Where a label starts and ends, if it is centred on its values."""
    low, high, label = group
    middle = (low + high) / 2
    half_width = letter * len(label) / 2
    return middle - half_width, middle + half_width
