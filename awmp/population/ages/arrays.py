"""The arrays on which the steps of the age-structured model work.

The state is numbers[stock, status, sex, age, replicate], in whales. The recruited (Annex F's R) are open to the hunt,
with a selectivity at each age. The unrecruited (U) have a status of their own only where recruitment is gradual.

Replicates are the last axis of every array, and `r`, the replicate, is the innermost loop of every step. So the
compiler can serve several replicates with one instruction, though the arithmetic of each stays its own.
"""

from typing import NamedTuple, Self

import numpy as np

RECRUITED, UNRECRUITED = range(2)  # status
FEMALE, MALE = range(2)  # sex
NO_PULSE = -1.0  # in place of a pulse's whales


class Stocks(NamedTuple):
    """The stocks' biology in the form that kernels take. The symbols are those of Annex F, Appendix 3."""

    survival: np.ndarray  # S_a at K, a year [stock, age, replicate]
    maturity: np.ndarray  # β_a [stock, age, replicate]
    relief: np.ndarray  # share of mortality that is due to crowding [stock, age, replicate]; no ages if there is none
    birth_rate: np.ndarray  # B_init: calves for each mature female at K, a year [stock, replicate]
    resilience: np.ndarray  # A [stock, replicate]
    compensation: np.ndarray  # z [stock, replicate]
    pristine_size: np.ndarray  # D_init, in whales [stock, replicate]
    allee_size: float  # 1+ whales at which depensation halves births
    allee_scale: np.ndarray  # the factor that restores births at K [stock, replicate]
    mixing: np.ndarray  # V: share of a group of whales that is in an area [stock, area, group, replicate]
    group: np.ndarray  # the group with which each sex and age mixes [sex, age]
    selectivity: np.ndarray  # of the recruited [age]
    recruiting: np.ndarray  # share of the unrecruited that recruit on reaching each age: α_0, then δ (eq. 8)
    regulator: int  # the component on which density dependence acts
    most_births: float  # calves for each mature female, a year
    stochastic: bool  # whether births and deaths are drawn, as in Adjunct 1
    birth_table: np.ndarray  # from `logit_locations`


class Flows(NamedTuple):
    """Permanent movement between stocks, and room to work it out."""

    leaves: np.ndarray  # a stock [flow]
    joins: np.ndarray  # a stock [flow]
    rates: np.ndarray  # share of 1+ whales, a year [flow]
    pulses: np.ndarray  # whales that move in place of that share, or NO_PULSE [year, flow]
    shares: np.ndarray  # room [flow, replicate]
    moving: np.ndarray  # room [flow, replicate]


class Forces(NamedTuple):
    """What acts on the stocks besides births, usual deaths and the hunt. An array that is not used has no years."""

    flows: Flows
    survival_factors: np.ndarray  # U of Punt and Breiwick's eq. A.2, for catastrophes [year, replicate]
    event_factors: np.ndarray  # on all whales, as the next year starts [year, stock, replicate]
    recent_sizes: np.ndarray  # the last of which slowed this year's births [years ago, stock, component, replicate]
    stock_removals: np.ndarray  # deaths of known stock [year, stock, replicate]
    stock_catch: np.ndarray  # what is taken of those [year, stock, replicate]

    def after(self, years: int) -> Self:
        """The forces that are left after so many years. They share their `recent_sizes` with these."""
        return self._replace(
            flows=self.flows._replace(pulses=self.flows.pulses[years:]),
            survival_factors=self.survival_factors[years:],
            event_factors=self.event_factors[years:],
        )


class Tally(NamedTuple):
    """What a projection records, in whales. With one stock in one area, the last three have no years."""

    population: np.ndarray  # at the start of each year, the first included [year, stock, component, replicate]
    catch: np.ndarray  # [year, area, replicate]
    by_area: np.ndarray  # at the start of the next year [year, area, component, replicate]
    deaths: np.ndarray  # by the hunt and by stock removals [year, stock, replicate]
    exposed: np.ndarray  # to the hunt [year, area, sex, replicate]


class HuntWork(NamedTuple):
    """Room for the hunt of one sex."""

    exposed: np.ndarray  # whales open to the hunt [area, replicate]
    exploitation: np.ndarray  # F: the share of those that is taken [area, replicate]
    group_exposed: np.ndarray  # whales of one stock and group that are open to the hunt [replicate]
    group_exploitation: np.ndarray  # the share of those that is taken, in all areas [replicate]
    deaths: np.ndarray  # whales that one stock loses [replicate]


class DrawWork(NamedTuple):
    """Room for Adjunct 1's draws."""

    uniforms: np.ndarray  # [cell of a quartet, replicate]
    chances: np.ndarray  # of a death or a birth [replicate]
    binomial: np.ndarray  # for `binomial_star`, whose result is the first row [5, replicate]


class Work(NamedTuple):
    """Room for a year's steps. Nothing in it lasts from one step to the next."""

    hunt: HuntWork
    draws: DrawWork
    survival: np.ndarray  # one stock's, this year [age, replicate], if it is not the usual one
    group_sizes: np.ndarray  # whales of one stock and group [component, replicate]


def work_for(stocks: Stocks) -> Work:
    """Room in which to `project` these stocks."""
    _, areas, _, replicates = stocks.mixing.shape
    hunt = HuntWork(
        exposed=np.empty((areas, replicates)),
        exploitation=np.empty((areas, replicates)),
        group_exposed=np.empty(replicates),
        group_exploitation=np.empty(replicates),
        deaths=np.empty(replicates),
    )
    draws = DrawWork(np.empty((4, replicates)), np.empty(replicates), np.empty((5, replicates)))
    return Work(hunt, draws, survival=np.empty(stocks.survival.shape[1:]), group_sizes=np.empty((2, replicates)))


def tally_for(stocks: Stocks, years: int, in_detail: bool = True) -> Tally:
    """An empty record of so many years. Unless it is `in_detail`, it has only the stocks' sizes and the catches."""
    stock_count, areas, _, replicates = stocks.mixing.shape
    divided_years = years if in_detail and (areas > 1 or stock_count > 1) else 0
    return Tally(
        population=np.zeros((years + 1, stock_count, 2, replicates)),
        catch=np.zeros((years, areas, replicates)),
        by_area=np.zeros((divided_years, areas, 2, replicates)),
        deaths=np.zeros((divided_years, stock_count, replicates)),
        exposed=np.zeros((divided_years, areas, 2, replicates)),
    )


def replicates_last(array: np.ndarray) -> np.ndarray:
    """A copy of array[replicate, …] in the order that kernels take."""
    return np.array(array.transpose(*range(1, array.ndim), 0), dtype=float, order="C")


def replicates_first(array: np.ndarray) -> np.ndarray:
    """A view of a kernel's array[…, replicate] in the order that all else takes."""
    return array.transpose(-1, *range(array.ndim - 1))
