"""Every published value that we can compute, beside ours."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from awmp.analysis.space.shapes import Definition
from awmp.analysis.statistics import STATISTICS
from awmp.simulation.options import RunOptions
from awmp.sla.spec import parse_slas
from awmp.studies import quoted
from awmp.studies.extinction import recovery
from awmp.studies.published import DIFFERS
from awmp.studies.space import table2
from awmp.studies.space.evaluation import REGIMES, run_regimes
from awmp.studies.type2 import printed
from awmp.studies.type3.diagnostics import with_their_resilience
from awmp.studies.type3.table3 import CELL, TABLES, rerun
from awmp.trials.catalogue import find_trials

COLUMNS = ["source", "item", "published", "reproduced", "tolerance", "status", "note"]


def _table3(options: RunOptions, changes: Mapping[str, Any]) -> pd.DataFrame:
    trials = find_trials(["T3-*"], changes)
    cells = rerun(trials, TABLES, options)
    differs = cells["status"] == DIFFERS
    lower = with_their_resilience(trials)
    again = pd.concat(
        [rerun(lower, ["3a", "3c", "3d"], options), rerun([t for t in lower if t.name < "T3-5"], ["3b"], options)]
    )
    mended = cells.merge(again[[*CELL, "within"]], how="left", on=CELL, suffixes=("", "_again"))["within_again"].eq(
        True
    )
    of_ml = differs & (cells["table"] == "3b")
    low_tail = cells["trial"].str.endswith("a") & (cells["point"] == "p5") & cells["statistic"].str.startswith("D")
    reasons = {
        "The printed lowest depletions exceed the stated start, so these runs did not begin there": ~cells[
            "comparable"
        ],
        "Agrees with the lower A back-calculated from Table 3a (a diagnostic, not counted)": differs & mended,
        "Unexplained low tail; it is sensitive to how the SLA treats a survey of zero, which is not stated": (
            of_ml & low_tail
        ),
        "Cause not found; Appendix E leaves out how the two limits are combined, bounded and rounded": of_ml,
        "Cause not found; the back-calculated A does not mend it": differs,
    }
    cells["note"] = np.select(list(reasons.values()), list(reasons), "")
    names = cells["statistic"].map(lambda code: f"{code} ({STATISTICS[code].label.partition(' (')[0].lower()})")
    what = (names + " " + cells["component"]).str.strip()
    cells["item"] = "Table " + cells["table"] + ", " + cells["trial"] + ", " + what + ", " + cells["point"]
    return cells


def _table2(options: RunOptions, changes: Mapping[str, Any]) -> pd.DataFrame:
    runs = run_regimes(find_trials(["BE*"], changes), parse_slas(REGIMES), options)
    return table2.compare(table2.exploration(runs, Definition(), options, changes), runs[0].sizes["replicate"])


# The paper, the chapter that makes the same runs, and a function of an options and of changes to the trials' keys.
SOURCES: list[tuple[str, str, Callable[[RunOptions, Mapping[str, Any]], pd.DataFrame]]] = [
    ("Punt and Breiwick", "type3", _table3),
    ("Punt and Breiwick", "type3", quoted.punt_breiwick),
    ("Annex F", "conditioning", lambda options, changes: printed.intervals(options, changes.get("draws"))),
    ("Annex F", "type2", lambda options, changes: printed.constants()),
    ("Annex F", "extinction", recovery.scored),
    ("Givens and Huang", "scenario-space", _table2),
    ("Cooke", "msyr", quoted.cooke),
]


def scoreboard(options: RunOptions, lighter: Mapping[str, tuple[int, Mapping[str, Any]]] | None = None) -> pd.DataFrame:
    """One row for each published value, with the verdict and, for one that differs, what is known of the cause.

    `lighter` gives a quick build's replicates and changes to the trials, by chapter.
    """
    parts = []
    for source, chapter, rows in SOURCES:
        replicates, changes = (lighter or {}).get(chapter, (None, {}))
        parts.append(rows(options.model_copy(update={"replicates": replicates}), changes).assign(source=source))
    return pd.concat(parts, ignore_index=True)[[*COLUMNS, "printed"]]
