"""No hunt."""

from awmp.records.history import History


def zero(history: History) -> float:
    """No strikes."""
    return 0.0
