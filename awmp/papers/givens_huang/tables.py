"""Our version of Givens and Huang's Table 3. Every cell is text."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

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
