"""The two results that Annex F's item 3 prints, beside ours. The paper's printed.py lists them on the scoreboard."""

from typing import Any

import pandas as pd

from awmp.papers.annex_f.comparison import Comparison, Ours
from awmp.papers.annex_f.extinction.recovery import USUAL_REPLICATES, Logistic, delays
from awmp.papers.published import NO_CAUSE
from awmp.report.text import number
from awmp.simulation.options import RunOptions

TYPE_3_SIZE = 300  # whales: item 3's "largely arbitrary" size of a type 3 stock
MSYRS = (0.01, 0.04, 0.07)  # section Diii's

FINER = 8  # times the chapter's replicates, so that Monte Carlo error adds little to these tolerances
FROM_MEDIAN = "the delay is measured from the median time to recovery with no take †"
# Every other reading that was tried as a diagnostic, as changes to the `Logistic` model.
READINGS: dict[str, dict[str, Any]] = {
    "the size is K †": {"size_is": "K"},
    "the take stays at one whale": {"survey_interval": None},
    "the take stays at one whale, and the size is K †": {"survey_interval": None, "size_is": "K"},
    FROM_MEDIAN: {"delay_from": "median"},
}
EQUIVALENT_SIZE = 500 * 4  # the model has no scale, so one whale in four years from 500 is one a year from 2,000


def _results(model: Logistic, options: RunOptions) -> dict[str, Ours]:
    """The smallest stock, in whales, and the delay, in per cent, under one reading."""
    found = delays(model, options)
    delay, delay_error = found.at(EQUIVALENT_SIZE)
    return {"smallest_stock": Ours(*found.smallest()), "delay": Ours(100 * delay, 100 * delay_error)}


def _comparison(options: RunOptions) -> Comparison:
    options = options.model_copy(update={"replicates": FINER * (options.replicates or USUAL_REPLICATES)})
    others = {f"Agrees if {words}": _results(Logistic(**changes), options) for words, changes in READINGS.items()}
    ours = {}
    for key, result in _results(Logistic(), options).items():
        from_median = number(others[f"Agrees if {FROM_MEDIAN}"][key].value)
        ours[key] = result._replace(note=f"{NO_CAUSE}. Ours is {from_median} if {FROM_MEDIAN}")
    return Comparison("Item 3: one whale a year", ours, others)


def bearable_take(options: RunOptions) -> pd.DataFrame:
    """The scoreboard's rows for item 3's smallest stock and delay, with the reading that explains any difference."""
    return _comparison(options).rows()


def diagnostics(options: RunOptions) -> pd.DataFrame:
    """Item 3's two results under each `reading` tried, with their errors, and how many it `mends` and `spoils`."""
    comparison = _comparison(options)
    names = ["our reading", *READINGS]
    rows = []
    for words, reading in zip(names, [comparison.ours, *comparison.diagnostics.values()], strict=True):
        row: dict[str, Any] = {"reading": words[0].upper() + words[1:]}
        for key, result in reading.items():
            row |= {key: result.value, f"{key}_error": result.error}
        rows.append(row | comparison.effect_of(reading))
    return pd.DataFrame(rows)
