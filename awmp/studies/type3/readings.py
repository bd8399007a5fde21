"""The evidence for each reading of the paper that was chosen by its match to Table 3."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from awmp.analysis.summary import final_statistics
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.sla.spec import parse_sla
from awmp.studies.type3.diagnostics import with_their_resilience
from awmp.studies.type3.table3 import CELL, TABLES, compare
from awmp.trials.catalogue import changed
from awmp.trials.schema import Trial


class Alternative(NamedTuple):
    """Another reading, and a cell of Table 3 that tells it from ours."""

    name: str
    cell: tuple[str, str, str, str, str]
    changes: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    sla: str | None = None
    hangs_on_resilience: bool = False  # so it is shown with the back-calculated A as well


ALTERNATIVES = (
    Alternative("Density dependence on 1+", ("3a", "T3-1b", "D1", "1+", "median"), {"density_dependence": "1+"}),
    Alternative("Step 9 uses the new age", ("3a", "T3-1b", "D1", "1+", "median"), {"maturation": "age_after"}),
    Alternative("Survival falls by the share", ("3a", "T3-5a", "D1", "1+", "median"), {"catastrophe": "falls_by"}),
    Alternative("σ is of the whole anomaly", ("3a", "T3-7a", "D1", "1+", "p5"), {"birth_sd_of": "anomaly"}, None, True),
    Alternative("The catch ignores sex", ("3c", "T3-1a", "D1", "1+", "median"), {"catch_by_sex": False}, None, True),
    Alternative("PBR rounds to nearest", ("3d", "T3-1a", "mean_catch", "", "median"), {}, "pbr:rounding=nearest", True),
    Alternative("ML rounds down", ("3b", "T3-1b", "mean_catch", "", "median"), {}, "ml:rounding=down"),
)


def evidence(trials: Sequence[Trial], options: RunOptions) -> pd.DataFrame:
    """The cell of each alternative whose trial is among `trials`: as printed, by our reading and by the other."""
    by_name, cases, pairs = {trial.name: trial for trial in trials}, [], []
    for other in ALTERNATIVES:
        if trial := by_name.get(other.cell[1]):
            usual = TABLES[other.cell[0]]
            for variant in [trial, *with_their_resilience([trial] if other.hangs_on_resilience else [])]:
                cases.append((other, "Appendix C" if variant is trial else "back-calculated"))
                pairs += [(variant, parse_sla(usual)), (changed(variant, other.changes), parse_sla(other.sla or usual))]
    rows, runs = [], run_pairs(pairs, options)
    for (other, resilience), *both in zip(cases, runs, runs, strict=True):
        row = {"alternative": other.name, **dict(zip(CELL, other.cell, strict=True)), "resilience": resilience}
        for column, run in zip(("ours", "other"), both, strict=True):
            cell = compare(final_statistics([run]), {run.attrs["sla"]: other.cell[0]}).set_index(CELL).loc[other.cell]
            row |= {"printed": cell["printed"], column: cell["reproduced"], f"{column}_error": cell["error"]}
        rows.append(row)
    return pd.DataFrame(rows)
