"""The two results that Annex F's item 3 prints, beside ours. The paper's printed.py lists them on the scoreboard."""

import math
from typing import Any

import pandas as pd

from awmp.papers.annex_f.extinction.recovery import USUAL_REPLICATES, Logistic, delays
from awmp.papers.published import AGREES, NO_CAUSE, diagnosed, one_value, published, tolerance
from awmp.report.text import number
from awmp.simulation.options import RunOptions

TYPE_3_SIZE = 300  # whales: item 3's "largely arbitrary" size of a type 3 stock
MSYRS = (0.01, 0.04, 0.07)  # section Diii's

FINER = 8  # times the chapter's replicates, so that Monte Carlo error adds little to these tolerances
OURS = "Our reading"
FROM_MEDIAN = "the delay is measured from the median time to recovery with no take †"
READINGS: dict[
    str, dict[str, Any]
] = {  # every other reading that was tried as a diagnostic, as changes to the `Logistic` model
    "the size is K †": {"size_is": "K"},
    "the take stays at one whale": {"survey_interval": None},
    "the take stays at one whale, and the size is K †": {"survey_interval": None, "size_is": "K"},
    FROM_MEDIAN: {"delay_from": "median"},
}
EQUIVALENT_SIZE = 500 * 4  # the model has no scale, so one whale in four years from 500 is one a year from 2,000


def _rows(model: Logistic, options: RunOptions, widest: pd.Series | None = None) -> pd.DataFrame:
    """The two rows under one reading, by key, with no tolerance wider than that key's in `widest`."""
    found = delays(model, options)
    delay, delay_error = found.at(EQUIVALENT_SIZE)
    ours = {"smallest_stock": found.smallest(), "delay": (100 * delay, 100 * delay_error)}
    report = published("annex_f").set_index("key")
    rows = {}
    for key, (value, error) in ours.items():
        item, printed = report.loc[key, ["item", "printed"]]
        within = float(tolerance(printed, error, replicates=1, their_replicates=math.inf))  # its own error is unknown
        if widest is not None:
            within = min(within, widest[key])
        rows[key] = one_value(item, printed, theirs=float(printed), ours=value, within=within) | {"error": error}
    return pd.DataFrame.from_dict(rows, orient="index")


def _under_each_reading(options: RunOptions) -> dict[str, pd.DataFrame]:
    """The rows under our reading, and under each of the others, which cannot come to agree by a wider error."""
    options = options.model_copy(update={"replicates": FINER * (options.replicates or USUAL_REPLICATES)})
    usual = _rows(Logistic(), options)
    others = {words: _rows(Logistic(**changes), options, usual["tolerance"]) for words, changes in READINGS.items()}
    return {OURS: usual} | others


def bearable_take(options: RunOptions) -> pd.DataFrame:
    """The scoreboard's rows for item 3's smallest stock and delay, with the reading that explains any difference."""
    others = _under_each_reading(options)
    usual = others.pop(OURS)
    for key in usual.index[usual["note"] == NO_CAUSE]:
        from_median = number(others[FROM_MEDIAN].at[key, "reproduced"])
        usual.loc[key, "note"] = f"{NO_CAUSE}. Ours is {from_median} if {FROM_MEDIAN}"
    rows = diagnosed(usual, {f"Agrees if {words}": again for words, again in others.items()})
    return rows.drop(columns="error").assign(table="Item 3: one whale a year").reset_index(drop=True)


def diagnostics(options: RunOptions) -> pd.DataFrame:
    """Item 3's two results under each `reading` tried, with their errors, and how many it `mends` and `spoils`."""
    readings = _under_each_reading(options)
    agreed = readings[OURS]["status"] == AGREES
    table = []
    for words, rows in readings.items():
        agrees = rows["status"] == AGREES
        row = {"reading": words[0].upper() + words[1:]}
        for key in rows.index:
            row |= {key: rows.at[key, "reproduced"], f"{key}_error": rows.at[key, "error"]}
        table.append(row | {"mends": (agrees & ~agreed).sum(), "spoils": (agreed & ~agrees).sum()})
    return pd.DataFrame(table)
