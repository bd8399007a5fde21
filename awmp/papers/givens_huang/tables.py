"""Our versions of Givens and Huang's Tables 2 and 3, and others as the reader sees them. Every cell is text."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from awmp.analysis.space.shapes import NAMES
from awmp.papers.givens_huang.table2 import OUR_TRIALS
from awmp.report.text import number
from awmp.trials.trial import Trial


def _written_group(representative: str, names: list[str]) -> str:
    text = f"[{' '.join(names)}]" if len(names) > 1 else names[0]
    return text if representative in names else f"{text}, like {representative}"


def cross_table(trials: Sequence[Trial], representative: pd.Series) -> pd.DataFrame:
    """Table 3: trials by MSYR and final need, with each redundant group in brackets on a line of its own."""
    groups: dict[tuple[Any, float], dict[str, list[str]]] = {}  # by MSYR and need, then by representative
    for trial in trials:
        keys = trial.settings
        final_need = keys["need"] if keys["final_need"] is None else keys["final_need"]
        cell = groups.setdefault((keys["msyr"], final_need), {})
        cell.setdefault(representative[trial.name], []).append(trial.name)

    msyrs = sorted({msyr for msyr, _ in groups}, key=str)  # an MSYR may be a prior
    needs = sorted({need for _, need in groups})
    rows = []
    for msyr in msyrs:
        row = [str(msyr)]
        for need in needs:
            lines = [_written_group(*group) for group in groups.get((msyr, need), {}).items()]
            row.append("\n".join(lines) or "none")
        rows.append(row)
    return pd.DataFrame(rows, columns=["MSYR", *(f"Final need {need:g}" for need in needs)])


def one_decimal(value: float) -> str:
    """A statistic as the paper writes it, or a dash if it is undefined."""
    return "–" if pd.isna(value) else f"{value:z.1f}".replace("-", "−")


def beside_table2(cells: pd.DataFrame) -> pd.DataFrame:
    """Table 2, from the rows of `table2.compare`: each of our numbers over the printed one, which is in brackets."""
    cells = cells[cells["trial"].isin([*OUR_TRIALS, "BE"])]
    is_share = cells["statistic"] == "T1"
    ours = cells["reproduced"].map(one_decimal).mask(is_share, cells["reproduced"].map("{:.2f}".format))
    marks = cells["explanation"].map({"explained": " *", "unexplained": " **"}).fillna("")
    text = ours + marks + "\n(" + cells["printed"] + ")"
    cells = cells.assign(text=text.str.replace("-", "−"))
    wide = cells.pivot_table("text", ["trial", "catch"], "statistic", aggfunc="first", sort=False, fill_value="")
    wide["Outside by"] = cells.groupby(["trial", "catch"])["outside_by"].first()
    return wide[[*NAMES, "Outside by"]].rename_axis(index=["Trial", "Catch"], columns=None).reset_index()


def excesses(candidate: pd.Series) -> str:
    """How far a row of a scenario space's table lies beyond the bounds, as in "T2 by 3.5; T4 by 120"."""
    beyond = [f"{name} by {number(candidate[f'{name}_excess'])}" for name in candidate["outside_by"].split()]
    return "; ".join(beyond).replace("-", "−") or "–"


def extent(table: pd.DataFrame) -> dict[str, str]:
    """The range of each of T2 to T5 in a scenario space's table."""
    ranges = {name: f"{number(table[name].min())} to {number(table[name].max())}" for name in NAMES[1:]}
    return {name: text.replace("-", "−") for name, text in ranges.items()}
