"""Computed evidence for book/readings/cooke.md."""

from awmp.papers.cooke.summaries import THRESHOLDS, nominal_size


def evidence() -> dict[str, str]:
    """Sentences on Cooke's misprints and gaps, by key."""
    sizes = [f"{nominal_size(threshold):.1%} at {threshold:.2f}" for threshold in THRESHOLDS]
    return {"test_size": f"In large samples the size is {' and '.join(sizes)}."}
