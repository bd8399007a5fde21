"""The evidence for each reading of the paper that was chosen by its match to Table 3."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from awmp.analysis.summary import final_statistics
from awmp.papers.punt_breiwick.back_calculation import as_they_ran_it
from awmp.papers.punt_breiwick.table3 import CELL, TABLES, compare, rerun
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.trials.derive import changed
from awmp.trials.trial import Trial


@dataclass(frozen=True)
class OtherReading:
    """A reading that we did not take, and a cell of Table 3 that tells it from ours."""

    name: str
    cell: tuple[str, str, str, str, str]  # table, trial, statistic, component and point
    changes: dict[str, Any] = field(default_factory=dict)  # to the trial's keys
    sla: str | None = None  # in place of that table's own
    hangs_on_births: bool = False  # so it is shown with the back-calculated births as well


OTHER_READINGS = (
    OtherReading("Density dependence on 1+", ("3a", "T3-1b", "D1", "1+", "median"), {"density_dependence": "1+"}),
    OtherReading("Step 9 uses the new age", ("3a", "T3-1b", "D1", "1+", "median"), {"maturation": "age_after"}),
    OtherReading("Survival falls by the share", ("3a", "T3-5a", "D1", "1+", "median"), {"catastrophe": "falls_by"}),
    OtherReading(
        "σ is of the whole anomaly",
        ("3a", "T3-7a", "D1", "1+", "p5"),
        {"birth_sd_of": "anomaly"},
        hangs_on_births=True,
    ),
    OtherReading(
        "The catch ignores sex",
        ("3c", "T3-1a", "D1", "1+", "median"),
        {"catch_by_sex": False},
        hangs_on_births=True,
    ),
    OtherReading(
        "PBR rounds to nearest",
        ("3d", "T3-1a", "mean_catch", "", "median"),
        sla="pbr:rounding=nearest",
        hangs_on_births=True,
    ),
    OtherReading("ML rounds down", ("3b", "T3-1b", "mean_catch", "", "median"), sla="ml:rounding=down"),
)


def as_printed(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """Table 3a by our reading and by the model as printed, for any of trials 1b, 2b and 3b among `trials`."""
    chosen = [trial for trial in trials if trial.name in ("T3-1b", "T3-2b", "T3-3b")]
    ours = rerun(chosen, ["3a"], options)
    printed = rerun(chosen, ["3a"], options, {"reading": "printed"})
    return ours.merge(printed[[*CELL, "reproduced", "within"]], on=CELL, suffixes=("", "_as_printed"))


def telling_cells(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """The cell of each other reading whose trial is among `trials`: as printed, by our reading and by the other."""
    by_name = {trial.name: trial for trial in trials}
    cases = []
    pairs = []  # two for each case: our reading, then the other
    for reading in OTHER_READINGS:
        table, trial_name = reading.cell[:2]
        if trial_name not in by_name:
            continue
        by_births = {"ours": by_name[trial_name]}
        if reading.hangs_on_births:
            by_births["back-calculated"] = as_they_ran_it(by_name[trial_name])
        for births, trial in by_births.items():
            cases.append((reading, births))
            pairs.append((trial, parse_sla(TABLES[table])))
            pairs.append((changed(trial, reading.changes), parse_sla(reading.sla or TABLES[table])))

    runs = list(run_pairs(pairs, options))
    rows = []
    for (reading, births), ours, other in zip(cases, runs[::2], runs[1::2], strict=True):
        row = {"alternative": reading.name, **dict(zip(CELL, reading.cell, strict=True)), "births": births}
        for column, run in (("ours", ours), ("other", other)):
            cells = compare(final_statistics([run]), {run.attrs["sla"]: row["table"]})
            cell = cells.set_index(CELL).loc[reading.cell]
            row |= {"printed": cell["printed"], column: cell["reproduced"], f"{column}_error": cell["error"]}
        rows.append(row)
    return pd.DataFrame(rows)
