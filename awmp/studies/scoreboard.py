"""Every published value that we can compute, beside ours."""

import numpy as np
import pandas as pd

from awmp.analysis.space.shapes import Definition
from awmp.analysis.statistics import STATISTICS
from awmp.simulation.runs import Effort
from awmp.sla.spec import parse_slas
from awmp.studies.published import DIFFERS
from awmp.studies.space import table2
from awmp.studies.space.evaluation import REGIMES, run_regimes
from awmp.studies.type2 import printed
from awmp.studies.type3.diagnostics import with_their_resilience
from awmp.studies.type3.table3 import CELL, TABLES, rerun
from awmp.trials.catalogue import find_trials

COLUMNS = ["source", "item", "published", "reproduced", "tolerance", "status", "note"]


def _table3(effort: Effort) -> pd.DataFrame:
    trials = find_trials(["T3-*"])
    cells = rerun(trials, TABLES, effort)
    differs = cells["status"] == DIFFERS
    lower = with_their_resilience(trials)
    again = pd.concat(
        [rerun(lower, ["3a", "3c", "3d"], effort), rerun([t for t in lower if t.name < "T3-5"], ["3b"], effort)]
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
    return cells.assign(source="Punt and Breiwick")


def scoreboard(effort: Effort) -> pd.DataFrame:
    """One row for each published value, with the verdict and, for one that differs, what is known of the cause."""
    annex = pd.concat([printed.intervals(effort), printed.constants()]).assign(source="Annex F")
    runs = run_regimes(find_trials(["BE*"]), parse_slas(REGIMES), effort)
    spaces = table2.compare(table2.exploration(runs, Definition(), effort, {}), table2.REPLICATES)
    return pd.concat([_table3(effort), annex, spaces.assign(source="Givens and Huang")], ignore_index=True)[COLUMNS]
