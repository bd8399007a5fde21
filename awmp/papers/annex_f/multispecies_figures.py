"""Plots for the chapter on several species. Each takes the table that is published beside it."""

import pandas as pd
from matplotlib.figure import Figure

from awmp.report.plots import zeh
from awmp.report.style import COLOURS, panels, styled
from awmp.report.text import number


@styled
def zeh_by_species(table: pd.DataFrame) -> Figure:
    """A Zeh plot of one SLA's `outcomes`: a panel for each need, and the species side by side under each rule."""
    needs = [f"need of {number(tons)} tons" for tons in table["need"]]
    drawn = table.assign(sla=table["trial"], trial=table["rule"].str.capitalize(), component=needs)
    return zeh(drawn, xlabel="Way of sharing")


@styled
def satisfaction_by_rule(table: pd.DataFrame) -> Figure:
    """The median and 5%-95% interval of need satisfaction, from `outcomes` at one need, with a row for each `rule`."""
    figure, [panel] = panels(1, 1, 0.28 * len(table) + 0.2)
    places = range(len(table))
    panel.hlines(places, table["p5"], table["p95"], color=COLOURS[1], linewidth=1)
    panel.plot(table["median"], places, "o", color=COLOURS[1], clip_on=False)
    panel.set_yticks(places, [rule[0].upper() + rule[1:] for rule in table["rule"]])
    panel.set(xlim=(0, 1), ylim=(len(table) - 0.5, -0.5))
    panel.set_xlabel(f"N9: Average need satisfaction, of {number(table['need'].iloc[0])} tons")
    return figure
