"""The formulae of Annex F's section F. Each gives one value for each replicate, and NaN where it is undefined."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

BLOCK_YEARS = 5  # h, of N5
SLACK = 1 - 1e-9  # a catch that is short of need by rounding error alone has met it
FEWEST_WHALES = 1  # a stock with fewer is extinct, though a model that keeps fractions never reaches zero


class StockSeries(NamedTuple):
    """One component of one stock, in whales, up to the horizon T."""

    size: np.ndarray  # P [replicate, 0 … T]
    unhunted: np.ndarray  # P* [replicate, 0 … T]
    pristine: np.ndarray  # K [replicate]
    msyl: np.ndarray  # [replicate]

    def until(self, horizon: int) -> "StockSeries":
        """The series cut at an earlier horizon."""
        return self._replace(size=self.size[:, : horizon + 1], unhunted=self.unhunted[:, : horizon + 1])


class HuntSeries(NamedTuple):
    """One hunt, in whales, up to the horizon T."""

    catch: np.ndarray  # C [replicate, 0 … T - 1]
    need: np.ndarray  # Q [0 … T - 1]
    past_catch: np.ndarray  # [past year]
    block_years: int | None = None  # of the trial's blocks; a file of the first release does not say
    need_by_block: bool = False  # whether need is judged by block, and not by year

    def until(self, horizon: int) -> "HuntSeries":
        """The series cut at an earlier horizon."""
        return self._replace(catch=self.catch[:, :horizon], need=self.need[:horizon])

    def by_block(self) -> "HuntSeries":
        """The series with each block summed, as if it were one year. The last block may be cut short."""
        years = self.block_years or 1
        starts = np.arange(0, len(self.need), years)
        return HuntSeries(
            catch=np.add.reduceat(self.catch, starts, axis=1),
            need=np.add.reduceat(self.need, starts),
            past_catch=self.past_catch[-years:].sum(keepdims=True),
        )

    def by_whole_block(self) -> "HuntSeries":
        """`by_block` without a last block that is cut short, whose smaller catch would look like a fall."""
        return self.by_block().until(len(self.need) // (self.block_years or 1))

    def as_judged(self) -> "HuntSeries":
        """The series by block if the trial judges need so, and otherwise by year."""
        return self.by_block() if self.need_by_block else self


def ratio(numerator: np.ndarray, denominator: np.ndarray, when_zero: float = np.nan) -> np.ndarray:
    """A quotient, which is `when_zero` where the denominator is zero."""
    return np.divide(numerator, denominator, out=np.full(numerator.shape, when_zero, float), where=denominator > 0)


def _over_unhunted(size: np.ndarray, unhunted: np.ndarray) -> np.ndarray:
    """P over P*, which is undefined where the stock would be extinct even with no hunt."""
    return np.where(unhunted < FEWEST_WHALES, np.nan, ratio(size, unhunted))


def _first_year(happens: np.ndarray) -> np.ndarray:
    """The first year in which something `happens`[replicate, year], or else the last year."""
    last_year = happens.shape[1] - 1
    return np.where(happens.any(axis=1), happens.argmax(axis=1), last_year)


def final_depletion(stock: StockSeries) -> np.ndarray:
    """D1: P at T, over K."""
    return stock.size[:, -1] / stock.pristine


def lowest_depletion(stock: StockSeries) -> np.ndarray:
    """D2: the least P, over K."""
    return stock.size.min(axis=1) / stock.pristine


def rescaled_final_size(stock: StockSeries) -> np.ndarray:
    """D8: P over P*, at T."""
    return _over_unhunted(stock.size[:, -1], stock.unhunted[:, -1])


def relative_increase(stock: StockSeries) -> np.ndarray:
    """D10: P at T, over P at the start of management."""
    return ratio(stock.size[:, -1], stock.size[:, 0])


def ends_extinct(stock: StockSeries) -> np.ndarray:
    """Two columns whose ratio of means is `extinct`: whether P ends under one whale, and one."""
    is_extinct = stock.size[:, -1] < FEWEST_WHALES
    return np.column_stack([is_extinct, np.ones(len(is_extinct))])


def relative_recovery(stock: StockSeries) -> np.ndarray:
    """R1: P over P* in the year when P* reaches MSYL, or at T. A stock that starts at MSYL or above is judged by it."""
    replicates = np.arange(len(stock.size))
    year = _first_year(stock.unhunted >= stock.msyl[:, None])
    if_depleted = _over_unhunted(stock.size[replicates, year], stock.unhunted[replicates, year])
    if_recovered = np.minimum(1, stock.size[:, -1] / stock.msyl)
    return np.where(stock.size[:, 0] >= stock.msyl, if_recovered, if_depleted)


def ends_recovered(stock: StockSeries) -> np.ndarray:
    """Two columns whose ratio of means is R2: whether P, and whether P*, ends at MSYL or above.

    R2 is undefined if every replicate would be extinct even with no hunt.
    """
    final_sizes = np.column_stack([stock.size[:, -1], stock.unhunted[:, -1]])
    if (stock.unhunted[:, -1] < FEWEST_WHALES).all():
        return np.full(final_sizes.shape, np.nan)
    return (final_sizes >= stock.msyl[:, None]).astype(float)


def time_recovered(stock: StockSeries) -> np.ndarray:
    """R3: the share of years since recovery with P above 0.9 MSYL.

    As printed, it is 1 for a stock that never reaches MSYL but ends above 0.9 MSYL.
    """
    recovery_year = _first_year(stock.size >= stock.msyl[:, None])
    since_recovery = np.arange(stock.size.shape[1]) >= recovery_year[:, None]
    near_msyl = stock.size > 0.9 * stock.msyl[:, None]
    return (since_recovery & near_msyl).sum(axis=1) / since_recovery.sum(axis=1)


def time_to_recovery(stock: StockSeries) -> np.ndarray:
    """R4: the relative time to recovery. For a stock that ends below MSYL, it is 1 if P* never reaches P at T."""
    horizon = stock.size.shape[1] - 1
    recovered = stock.size >= stock.msyl[:, None]
    if_recovers = (horizon - _first_year(recovered)) / horizon
    if_not = _first_year(stock.unhunted >= stock.size[:, -1:]) / horizon
    return np.select([recovered[:, 0], recovered[:, -1]], [1, if_recovers], if_not)


def need_met(hunt: HuntSeries, share: float = 1.0) -> np.ndarray:
    """Whether the catch reaches a `share` of need [replicate, year]."""
    return hunt.catch >= SLACK * share * hunt.need


def satisfaction(hunt: HuntSeries) -> np.ndarray:
    """The share of need that is met [replicate, year]. Zero need counts as met."""
    return np.where(need_met(hunt), 1.0, ratio(hunt.catch, hunt.need))


def share_satisfied(hunt: HuntSeries, share: float = 1.0) -> np.ndarray:
    """N3 and N4: the share of years, or of blocks if need is judged so, whose catch reaches a `share` of need."""
    return need_met(hunt.as_judged(), share).mean(axis=1)


def average_satisfaction(hunt: HuntSeries) -> np.ndarray:
    """N9: the mean over years, or over blocks if need is judged so, of the share of need that is met."""
    return satisfaction(hunt.as_judged()).mean(axis=1)


def total_satisfaction(hunt: HuntSeries) -> np.ndarray:
    """N1: the total catch over the total need, or 1 if there is no need."""
    return ratio(hunt.catch.sum(axis=1), hunt.need.sum(), when_zero=1)


def longest_shortfall(hunt: HuntSeries) -> np.ndarray:
    """N2: the longest run of years with need unmet, over T, and negative so that more is better."""
    hunt = hunt.as_judged()
    year = np.arange(1, hunt.catch.shape[1] + 1)
    last_met = np.maximum.accumulate(np.where(need_met(hunt), year, 0), axis=1)
    return (last_met - year).min(axis=1) / len(year)


def blocks_satisfied(hunt: HuntSeries) -> np.ndarray:
    """N5: the share of runs of five years whose total catch meets their total need."""
    if len(hunt.need) < BLOCK_YEARS:
        return np.full(len(hunt.catch), np.nan)
    block_catch = sliding_window_view(hunt.catch, BLOCK_YEARS, axis=-1).sum(axis=-1)
    block_need = sliding_window_view(hunt.need, BLOCK_YEARS).sum(axis=-1)
    return need_met(hunt._replace(catch=block_catch, need=block_need)).mean(axis=1)


def own_blocks_satisfied(hunt: HuntSeries) -> np.ndarray:
    """N5 by block: the share of the trial's own blocks whose total catch meets their total need."""
    return need_met(hunt.by_block()).mean(axis=1)


def mean_downstep(hunt: HuntSeries) -> np.ndarray:
    """N12: the falls in strikes from block to block, over the summed strikes of each earlier block.

    The first of the earlier blocks is the last before management. It is undefined if they had no strike.
    """
    blocks = hunt.by_whole_block()
    strikes = np.insert(blocks.catch, 0, blocks.past_catch[-1], axis=1)
    falls = np.maximum(-np.diff(strikes, axis=1), 0)
    return ratio(falls.sum(axis=1), strikes[:, :-1].sum(axis=1))


def variation_by_block(hunt: HuntSeries) -> np.ndarray:
    """AAV by block: changes in catch from block to block, over the total catch. Undefined with no whole block."""
    blocks = hunt.by_whole_block()
    if not len(blocks.need):
        return np.full(len(blocks.catch), np.nan)
    return average_absolute_variation(blocks)


def average_absolute_variation(hunt: HuntSeries) -> np.ndarray:
    """AAV: yearly changes in catch, from the last past catch on, over the total catch. Zero if nothing is caught."""
    changes = np.abs(np.diff(hunt.catch, axis=1, prepend=hunt.past_catch[-1]))
    return ratio(changes.sum(axis=1), hunt.catch.sum(axis=1), when_zero=0)
