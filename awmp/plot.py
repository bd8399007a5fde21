"""Each plot returns a matplotlib Figure, which you can alter. Its `numbers` are a DataFrame of what it shows."""

from awmp.api.plots import trade_off, trajectories, zeh

__all__ = ["trade_off", "trajectories", "zeh"]
