"""All that is needed."""

from awmp.records.history import History


def need(history: History) -> float:
    """The whole of need, whatever the state of the stock."""
    return history.need
