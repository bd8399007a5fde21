"""No hunt."""

from awmp.records.history import History

INTERVALS = (10**6, 10**6)  # its answer never changes, so it is asked once
TAKES_BLOCKS = True


def zero(history: History) -> float:
    """No strike is allowed, whatever the floor on the first limit."""
    return 0.0
