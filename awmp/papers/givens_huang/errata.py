"""Computed evidence for book/readings/givens-huang.md."""

from awmp.papers.published import published


def evidence() -> dict[str, str]:
    """Sentences on Givens and Huang's misprints and gaps, by key."""
    late_growth = published("givens_huang_table2").set_index(["catch", "trial"])["T3"]
    trials = ["BIET06", "BIET07"]
    unhunted = " and ".join(late_growth["0"][trials])
    hunted = " and ".join(late_growth["100"][trials])
    return {"third_regime": f"T3 of BIET06 and BIET07 is printed as {unhunted} with no catch, but {hunted} under it."}
