"""All that is needed."""

from awmp.records.history import History

INTERVALS = (1, 1)  # it follows need year by year
TAKES_BLOCKS = True


def need(history: History) -> float:
    """The whole of need, whatever the state of the stock."""
    return history.need
