"""A hunt's account of strikes: what is granted, carried over, cut for want of a survey, and used."""

import numpy as np

from awmp.hunts.plans import HuntPlan


class Account:
    """The account of one hunt in each replicate of a block. All amounts are whales [replicate].

    Strikes are granted yearly or, under a block quota, for a whole block at its start. None is granted above need.
    Unused strikes join the next grant, up to `carryover` times its yearly limit, and the rest lapse.
    """

    def __init__(self, plan: HuntPlan, replicates: int) -> None:
        self.plan = plan
        self.grant_years = plan.interval if plan.keys.block_quota else 1
        self.balance = np.zeros(replicates)  # granted and not yet used
        self.start_block(plan.years.start, survey_age=0)

    def start_block(self, year: int, survey_age: float) -> None:
        """Begin a block so many years after the latest survey.

        After the grace period only the first half of its years, rounded down, are open. After twice that, none is.
        """
        plan = self.plan
        grace_years = plan.keys.grace_years or np.inf
        self.block = range(year, min(year + plan.block_years, plan.years.stop))
        self.closed_from: int | None = None  # the first year in which nothing may be taken
        if survey_age > 2 * grace_years:
            self.closed_from = year
        elif survey_age > grace_years:
            self.closed_from = year + plan.block_years // 2
        self.carried_into_block = np.zeros(len(self.balance))
        self.used_in_block = np.zeros(len(self.balance))
        self.yearly_remainder: np.ndarray | None = None  # the yearly grant of a block that was reopened

    @property
    def is_cut(self) -> bool:
        """Whether the present block is cut for want of a survey."""
        return self.closed_from is not None

    def reopen(self, year: int, rule_limit: np.ndarray) -> None:
        """End a cut. The block's total at the new yearly `rule_limit`, less what was used, is for the years left."""
        self.closed_from = None
        is_asked_within_blocks = self.plan.interval < self.plan.block_years
        if year == self.block.start or is_asked_within_blocks:
            return
        block_total = np.minimum(len(self.block) * rule_limit, self._need_in(self.block))
        remainder = np.maximum(block_total + self.carried_into_block - self.used_in_block, 0)
        if self.grant_years > 1:
            self.balance = remainder
        else:
            self.balance = np.zeros(len(remainder))
            self.yearly_remainder = remainder / (self.block.stop - year)

    def allow(self, year: int, rule_limits: np.ndarray) -> np.ndarray:
        """Make any grant that is due from `rule_limits`[replicate, year], and give the most that `year` may use."""
        years = self.plan.years
        if (year - years.start) % self.grant_years == 0:
            self._grant(range(year, min(year + self.grant_years, years.stop)), rule_limits)
        if not self._is_open(year):
            return np.zeros(len(self.balance))
        return np.minimum(self.balance, self.plan.need[year - years.start])

    def debit(self, used: np.ndarray) -> None:
        """Take a year's whales from the balance."""
        self.balance = np.maximum(self.balance - used, 0)
        self.used_in_block = self.used_in_block + used

    def _grant(self, years: range, rule_limits: np.ndarray) -> None:
        carried_over = np.zeros(len(self.balance))
        if self.plan.keys.carryover:
            yearly_limit = self._limit_for(years, rule_limits) / len(years)
            carried_over = np.minimum(self.balance, self.plan.keys.carryover * yearly_limit)
        if years.start == self.block.start:
            self.carried_into_block = carried_over
        if self.yearly_remainder is not None:
            self.balance = self.yearly_remainder + carried_over
            return
        open_years = range(years.start, years.start + sum(map(self._is_open, years)))
        self.balance = self._limit_for(open_years, rule_limits) + carried_over

    def _is_open(self, year: int) -> bool:
        return self.closed_from is None or year < self.closed_from

    def _limit_for(self, years: range, rule_limits: np.ndarray) -> np.ndarray:
        """The rule's limits for these `years` together, capped at their need."""
        total = np.zeros(len(self.balance))
        for year in years:
            total = total + rule_limits[:, year - self.plan.years.start]
        return np.minimum(total, self._need_in(years))

    def _need_in(self, years: range) -> float:
        first_year = self.plan.years.start
        return float(self.plan.need[years.start - first_year : years.stop - first_year].sum())
