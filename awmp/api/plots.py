"""The standard plots, as figures that a user can alter."""

import pandas as pd
from matplotlib.figure import Figure

from awmp.analysis.conditions import POINT_NAMES, read_percentile
from awmp.analysis.estimates import estimates
from awmp.analysis.selection import Selection, Texts
from awmp.analysis.trajectories import bands_by_year, first_two
from awmp.api.bundles import source_of, with_numbers
from awmp.api.comparisons import select
from awmp.api.results import Results
from awmp.core.errors import InputError, unknown
from awmp.records.truth import COMPONENTS
from awmp.report import plots
from awmp.report.comparison import YEARLY, places
from awmp.report.text import listed
from awmp.report.zeh import committee_zeh


def zeh(
    results: Results,
    statistics: Texts = None,
    *,
    trials: Texts = None,
    slas: Texts = None,
    horizon: int | None = None,
    require: Texts = None,
    references: Texts = None,
) -> Figure:
    """The Zeh plot: the median and 5% to 95% interval of each statistic, with the SLAs side by side in each trial.

    The arguments are those of `awmp.table`. A requirement's threshold is drawn as a line. Over 72 pairs of trial and
    SLA make the figure wider than a page; choose fewer `trials` for print.

    >>> runs = awmp.study(["B3", "B7"], slas=["pbr", "interim", "need"], replicates=20)
    >>> figure = awmp.plot.zeh(runs, ["D1", "N9"], require="D1:p5>=0.4", references=["zero", "need"])
    >>> len(figure.axes), len(figure.numbers)
    (2, 14)
    """
    selection = select(
        results,
        statistics=statistics,
        trials=trials,
        slas=slas,
        horizon=horizon,
        require=require,
        references=references,
    )
    figure = committee_zeh(selection.table, selection.slas, selection.judged)
    return with_numbers(figure, selection.table.drop(columns="order"), source_of(selection))


def trajectories(
    results: Results,
    quantity: str = "1+",
    *,
    trials: Texts = None,
    slas: Texts = None,
    horizon: int | None = None,
    place: str | None = None,
    first_replicates: bool = False,
) -> Figure:
    """A `quantity` year by year, as its median and 5% to 95% band, with a panel for each trial and stock or hunt.

    It is the depletion of "1+" or "mature" whales, the strike "limit", or the "satisfaction" of need. `place` chooses
    one stock or area. With `first_replicates`, the first two are drawn in place of the percentiles.

    >>> runs = awmp.study("B7", slas=["pbr", "interim"], replicates=20)
    >>> figure = awmp.plot.trajectories(runs, "mature", horizon=50)
    >>> int(figure.numbers["year"].max())
    50
    """
    labels = {each.quantity: each.label for each in YEARLY}
    if quantity not in labels:
        raise InputError(unknown("quantity", str(quantity), labels))
    selection = select(results, trials=trials, slas=slas, horizon=horizon)
    runs = selection.until_horizon
    places(runs, **{"stock" if quantity in COMPONENTS else "area": place})  # which refuses an unknown one
    numbers = (first_two if first_replicates else bands_by_year)(runs, quantity, place)
    if numbers.empty:
        raise InputError(f"these runs have no {quantity} there, as when need has no bound; choose another quantity")
    figure = (plots.replicates if first_replicates else plots.bands)(numbers, labels[quantity])
    return with_numbers(figure, numbers, source_of(selection))


def trade_off(
    results: Results,
    x: str | None = None,
    y: str = "D1:p5",
    *,
    trials: Texts = None,
    slas: Texts = None,
    horizon: int | None = None,
) -> Figure:
    """One percentile against another, with a symbol for each SLA and a panel for each trial, stock and hunt.

    `x` and `y` are written as in a requirement. By default `x` is "N9:median", or "mean_catch:median" if any need has
    no bound.

    >>> runs = awmp.study("B7", slas=["pbr", "interim"], replicates=20)
    >>> figure = awmp.plot.trade_off(runs, x="N9:20:median", y="D1:mature:p5")
    >>> figure.numbers["sla"].tolist()
    ['pbr', 'interim']
    """
    selection = select(results, trials=trials, slas=slas, horizon=horizon)
    if x is None:
        all_have_need = all(estimates(run, [read_percentile("N9:median", "x")])[0] for run in selection.runs)
        x = "N9:median" if all_have_need else "mean_catch:median"
    across, xlabel = _axis(selection, x, "x")
    up, ylabel = _axis(selection, y, "y")
    numbers = across.merge(up)
    if numbers.empty:
        raise InputError(f"no run has both {x} and {y}; see what `awmp.summary` gives")
    figure = plots.trade_off(numbers, xlabel, ylabel)
    return with_numbers(figure, numbers.rename(columns={"x": f"x: {x}", "y": f"y: {y}"}), source_of(selection))


def _axis(selection: Selection, text: str, axis: str) -> tuple[pd.DataFrame, str]:
    """An axis's value in each run and place, and its label. A place that was named goes in the label."""
    wanted = read_percentile(text, axis)
    rows = pd.DataFrame(row for run in selection.runs for row in estimates(run, [wanted], selection.horizon)[0])
    if rows.empty:
        raise InputError(f"{axis} {text!r}: no run has that; see what `awmp.summary` gives")
    named = {kind: str(wanted.where[kind]) for kind in ("stock", "area") if kind in wanted.where}
    kinds = [kind for kind in ("stock", "area") if (rows[kind] != "").any() and not named]
    years = f"{listed(sorted(set(rows['horizon'])), 'or')} years"
    statistic = plots.statistic_label(wanted.statistic, str(wanted.where["component"]))
    label = ", ".join(filter(None, [statistic, plots.place_label(**named)]))
    values = rows[["trial", "sla", *kinds]].assign(**{axis: rows[wanted.point]})
    return values, f"{label}\n{POINT_NAMES[wanted.point]} at {years}"
