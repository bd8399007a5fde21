"""Computed evidence for book/readings/givens-huang.md."""

import pandas as pd

from awmp.papers.published import published


def _third_regime(table: pd.DataFrame) -> str:
    trials = ["BIET06", "BIET07"]
    unhunted = " and ".join(table["T3"]["0"][trials])
    hunted = " and ".join(table["T3"]["100"][trials])
    return f"T3 of BIET06 and BIET07 is printed as {unhunted} with no catch, but {hunted} under it."


def _early_growth_under_pbr(table: pd.DataFrame) -> str:
    unhunted = table["T2"]["0"]
    hunted = table["T2"]["PBR"]
    falls = (unhunted.astype(float) - hunted.astype(float)).drop("BIET01")
    return (
        f"It is printed as {hunted['BIET01']} under PBR and {unhunted['BIET01']} with no catch. "
        f"In the other {len(falls)} trials PBR lowers it, by {falls.min():.1f} to {falls.max():.1f}."
    )


def _late_growth_under_pbr(table: pd.DataFrame) -> str:
    rises = table["T3"]["PBR"].astype(float) - table["T3"]["0"].astype(float)
    return f"The printed T3 is higher under PBR than with no catch in {(rises > 0).sum()} of {len(rises)} trials."


def evidence() -> dict[str, str]:
    """Sentences on Givens and Huang's misprints and gaps, by key."""
    table = published("givens_huang_table2").set_index(["catch", "trial"])
    return {
        "third_regime": _third_regime(table),
        "early_growth_under_pbr": _early_growth_under_pbr(table),
        "late_growth_under_pbr": _late_growth_under_pbr(table),
    }
