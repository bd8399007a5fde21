"""A small hunt that goes strike by strike, until its limit, its need or one of its caps is reached."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np

from awmp.core.random import Process, uniforms
from awmp.hunts.keys import Count
from awmp.hunts.plans import HuntPlan
from awmp.records.history import whole_whales

COUNTS: tuple[Count, ...] = get_args(Count)
DRAWS_A_STRIKE = 4  # its stock, whether it is lost, what it is deemed, and whether it survives


class Season(NamedTuple):
    """One year of a hunt."""

    counts: dict[Count, np.ndarray]  # whales [replicate]
    deaths: np.ndarray  # by their true stock [replicate, stock]

    def supplied(self, due: np.ndarray, taken: np.ndarray) -> "Season":
        """The season if, of the deaths `due`[replicate, stock] to all such hunts, only those `taken` could be found.

        Every count falls in the same proportion as this hunt's deaths.
        """
        is_short = taken < due * (1 - 1e-12)
        deaths = self.deaths * np.divide(taken, due, out=np.ones(due.shape), where=is_short)
        planned = self.deaths.cumsum(axis=1)[:, -1]
        share = np.divide(deaths.cumsum(axis=1)[:, -1], planned, out=np.ones(len(planned)), where=planned > 0)
        return Season({count: whales * share for count, whales in self.counts.items()}, deaths)


class SingleStrikes:
    """The strikes of the hunt that is at this `place` among a trial's, in a block of replicates."""

    def __init__(self, plan: HuntPlan, place: int, stocks: Sequence[str], addresses: np.ndarray) -> None:
        keys = plan.keys
        self.plan = plan
        self.process = Process.STRIKE + place
        self.addresses = addresses
        self.area = int(plan.allocation[0].argmax())
        self.limit_counts: Count = keys.limit_counts or "struck"
        self.chance_deemed_protected = np.zeros(len(stocks))  # of a landed whale [stock]
        if keys.protected_stock:
            self.chance_deemed_protected[:] = keys.mistaken_for_protected or 0
            self.chance_deemed_protected[stocks.index(keys.protected_stock)] = 1 - (keys.mistaken_for_other or 0)
        self.in_block = self._no_whales()

    def _no_whales(self) -> dict[Count, np.ndarray]:
        return {count: np.zeros(len(self.addresses)) for count in COUNTS}

    def _yearly_strikes(self, year: int) -> float:
        """The most strikes that need and the yearly cap allow."""
        need = self.plan.need[year - self.plan.years.start]
        return float(whole_whales(min(need, self.plan.keys.yearly_caps.get("struck", np.inf))))

    def strike_limit(self, year: int, allowed: np.ndarray) -> np.ndarray:
        """The most strikes [replicate] to which the whales that are `allowed`, in the limit's own count, can lead."""
        if self.limit_counts == "struck":
            return allowed
        return np.where(whole_whales(allowed) > 0, self._yearly_strikes(year), 0.0)

    def _room(self, year: int, limit: np.ndarray, whales_there: np.ndarray) -> dict[Count, np.ndarray]:
        """The count of each kind at which this year's hunt stops [replicate]."""
        keys = self.plan.keys
        room = {}
        for count in COUNTS:
            left_in_block = keys.block_caps.get(count, np.inf) - self.in_block[count]
            room[count] = np.minimum(keys.yearly_caps.get(count, np.inf), left_in_block)
        room[self.limit_counts] = np.minimum(room[self.limit_counts], limit)
        most_strikes = np.minimum(self._yearly_strikes(year), np.floor(whales_there))
        room["struck"] = np.minimum(room["struck"], most_strikes)
        return room

    def hunt(self, year: int, limit: np.ndarray, present: np.ndarray) -> Season:
        """A year's hunt under a whole `limit`[replicate], among the 1+ whales `present`[replicate, stock] in its area.

        Each whale's stock is drawn in proportion to the numbers there at the start of the year.
        """
        keys = self.plan.keys
        if (year - self.plan.years.start) % (keys.block_cap_years or keys.limit_interval) == 0:
            self.in_block = self._no_whales()
        up_to_stock = present.cumsum(axis=1)
        whales_there = up_to_stock[:, -1]
        room = self._room(year, limit, whales_there)
        most_strikes = int(room["struck"].max())
        draws = uniforms(self.addresses, self.process, [year], DRAWS_A_STRIKE * most_strikes)

        # What each strike would bring, if the hunt went on so long [strike, replicate].
        by_strike = draws.reshape(len(present), most_strikes, DRAWS_A_STRIKE)
        for_stock, for_loss, for_deeming, for_survival = by_strike.T
        stock = (up_to_stock.T[:-1, None] <= for_stock * whales_there).sum(axis=0)
        is_lost = for_loss < keys.chance_lost
        landed_is_protected = for_deeming < self.chance_deemed_protected[stock]
        is_protected = np.where(is_lost, bool(keys.lost_are_protected), landed_is_protected)
        survives = is_lost & (for_survival * keys.chance_lost < keys.struck_survival)
        kinds = {"struck": np.ones_like(is_lost), "landed": ~is_lost, "lost": is_lost, "protected": is_protected}
        is_of_kind = np.array([kinds[count] for count in COUNTS])

        earlier = is_of_kind.cumsum(axis=1) - is_of_kind
        is_struck = (earlier < np.array([room[count] for count in COUNTS])[:, None]).all(axis=0)
        counts = dict(zip(COUNTS, (is_of_kind & is_struck).sum(axis=1, dtype=float), strict=True))
        is_of_stock = stock == np.arange(present.shape[1])[:, None, None]
        deaths = (is_of_stock & is_struck & ~survives).sum(axis=1, dtype=float).T
        for count in COUNTS:
            self.in_block[count] += counts[count]
        return Season(counts, deaths)
