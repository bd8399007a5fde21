"""The formulae of Annex F's section F. Each gives one value for each replicate, and NaN where it is undefined."""

from typing import NamedTuple

import numpy as np

BLOCK_YEARS = 5  # h, of N5
SLACK = 1 - 1e-9  # a catch that is short of need by rounding error alone has met it


class Stock(NamedTuple):
    """One component of one stock, in whales, up to the horizon T."""

    size: np.ndarray  # P [replicate, 0 … T]
    unhunted: np.ndarray  # P* [replicate, 0 … T]
    pristine: np.ndarray  # K [replicate]
    msyl: np.ndarray  # [replicate]


class Hunt(NamedTuple):
    """One area's hunt, in whales, up to the horizon T."""

    catch: np.ndarray  # C [replicate, 0 … T - 1]
    need: np.ndarray  # Q [0 … T - 1]
    last_past_catch: float


def ratio(above: np.ndarray, below: np.ndarray, when_zero: float | np.ndarray = np.nan) -> np.ndarray:
    return np.divide(above, below, out=np.full(above.shape, when_zero, dtype=float), where=below > 0)


def ratio_or_one(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Nothing over nothing is 1: where the unhunted stock does no better, the hunt cost nothing."""
    return ratio(above, below, np.where(above == 0, 1, np.nan))


def _first(happens: np.ndarray) -> np.ndarray:
    """The first year in which it `happens`[replicate, year], or else the last year."""
    return np.where(happens.any(axis=1), happens.argmax(axis=1), happens.shape[1] - 1)


def relative_recovery(stock: Stock) -> np.ndarray:
    """R1: P over P* in the year when P* reaches MSYL, or at T. A stock that starts at MSYL or above is judged by it."""
    when = np.arange(len(stock.size)), _first(stock.unhunted >= stock.msyl[:, None])
    kept_up = np.minimum(1, stock.size[:, -1] / stock.msyl)
    return np.where(stock.size[:, 0] >= stock.msyl, kept_up, ratio_or_one(stock.size[when], stock.unhunted[when]))


def ends_recovered(stock: Stock) -> np.ndarray:
    """R2 is the ratio of the means of these two columns: whether P, and whether P*, ends at MSYL or above."""
    return 1.0 * (np.column_stack([stock.size[:, -1], stock.unhunted[:, -1]]) >= stock.msyl[:, None])


def time_recovered(stock: Stock) -> np.ndarray:
    """R3. As printed, it is 1 for a stock that never reaches MSYL but ends above 0.9 MSYL."""
    since = np.arange(stock.size.shape[1]) >= _first(stock.size >= stock.msyl[:, None])[:, None]
    return (since & (stock.size > 0.9 * stock.msyl[:, None])).sum(axis=1) / since.sum(axis=1)


def time_to_recovery(stock: Stock) -> np.ndarray:
    """R4. Its last case is 1 if P* never reaches P_T."""
    horizon, above = stock.size.shape[1] - 1, stock.size >= stock.msyl[:, None]
    cases = [1, (horizon - _first(above)) / horizon]
    return np.select([above[:, 0], above[:, -1]], cases, _first(stock.unhunted >= stock.size[:, -1:]) / horizon)


def satisfaction(hunt: Hunt) -> np.ndarray:
    """The share of need that is met [replicate, year]. Zero need counts as met."""
    return np.where(met(hunt), 1.0, ratio(hunt.catch, hunt.need))


def met(hunt: Hunt, share: float = 1.0) -> np.ndarray:
    """Whether the catch reaches a `share` of need [replicate, year]."""
    return hunt.catch >= SLACK * share * hunt.need


def longest_shortfall(hunt: Hunt) -> np.ndarray:
    """N2: the longest run of years with need unmet, over T, and negative so that more is better."""
    year = np.arange(1, hunt.catch.shape[1] + 1)
    last_met = np.maximum.accumulate(np.where(met(hunt), year, 0), axis=1)
    return (last_met - year).min(axis=1) / len(year)


def blocks_satisfied(hunt: Hunt) -> np.ndarray:
    """N5: the share of runs of five years whose total catch meets their total need."""
    if len(hunt.need) < BLOCK_YEARS:
        return np.full(len(hunt.catch), np.nan)
    catch, need = (np.lib.stride_tricks.sliding_window_view(a, BLOCK_YEARS, -1).sum(axis=-1) for a in hunt[:2])
    return met(hunt._replace(catch=catch, need=need)).mean(axis=1)


def average_absolute_variation(hunt: Hunt) -> np.ndarray:
    """Yearly changes, from the last past catch on, over the total catch. Zero if nothing is caught."""
    changes = np.abs(np.diff(hunt.catch, axis=1, prepend=hunt.last_past_catch))
    return ratio(changes.sum(axis=1), hunt.catch.sum(axis=1), 0)
