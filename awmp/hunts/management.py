"""Asking a hunt's rule when it is due, and turning its answers into each year's limit."""

from typing import NamedTuple, Protocol

import numpy as np

from awmp.hunts.account import Account
from awmp.hunts.plans import HuntPlan
from awmp.records.histories import Histories
from awmp.records.history import Surveys, whole_whales
from awmp.records.truth import OperatingModel
from awmp.sla.calls import RuleCaller
from awmp.sla.cascading import cascade, phased_out
from awmp.sla.pooling import pooled
from awmp.sla.sex_ratio import cuts_by_small_area

UNBOUNDED = 1e15  # strikes that stand for an infinite limit


class HuntLimits(NamedTuple):
    """A hunt's limits, in whales [replicate, year of management]. Each stands for all later years until it changes."""

    of_rule: np.ndarray  # the rule's own
    allowed: np.ndarray  # after need, the account of strikes and any cut


class KnownRecords(Protocol):
    """The catches and observations of a block of replicates, as a hunt's manager can know them."""

    def histories(self, plan: HuntPlan, year: int, known_in: int, limits: HuntLimits) -> Histories:
        """Each replicate's History for the limit of `year`, which is set in the year `known_in`."""

    def latest_survey_year(self, plan: HuntPlan, known_in: int) -> float:
        """The year of the latest survey that the hunt has in the year `known_in`; minus infinity if it has none."""


class Manager:
    """One hunt's rule, and its account of strikes, in each replicate of a block."""

    def __init__(self, plan: HuntPlan, trial: str, seed: int, replicates: range) -> None:
        self.plan = plan
        self.caller = RuleCaller(plan.sla, trial, seed, replicates)
        shape = len(replicates), len(plan.years)
        self.limits = HuntLimits(of_rule=np.zeros(shape, order="F"), allowed=np.zeros(shape, order="F"))
        self.account = Account(plan, len(replicates)) if plan.keys.keeps_account else None
        self.shares = np.ones((len(replicates), 1))  # of the limit [replicate, Small Area]
        self.surveys: list[Surveys] = []  # of each Small Area of a commercial hunt, at the last decision

    def decide(self, year: int, records: KnownRecords, model: OperatingModel | None = None) -> np.ndarray:
        """Ask the rule if it is due, and give what `year` is allowed [replicate]. Only H needs the `model`."""
        plan = self.plan
        account = self.account
        step = year - plan.years.start
        known_in = max(year - (plan.keys.limit_lead or 0), plan.years.start)
        if account and step % plan.block_years == 0:
            account.start_block(year, self._survey_age(year, known_in, records))

        if account and account.is_cut and self._survey_age(year, year, records) <= (plan.keys.grace_years or 0):
            self._ask(year, records.histories(plan, year, year, self.limits), model)
            account.reopen(year, self.limits.of_rule[:, step])
        elif year in plan.schedule:
            self._ask(year, records.histories(plan, year, known_in, self.limits), model)

        if account:
            allowed = account.allow(year, self.limits.of_rule)
        else:
            allowed = np.minimum(self.limits.of_rule[:, step], plan.need[step])
        self.limits.allowed[:, step:] = allowed[:, None]
        return allowed

    def _survey_age(self, year: int, known_in: int, records: KnownRecords) -> float:
        """Years from the latest survey that is known in `known_in` to `year`, if the hunt has a grace period."""
        return year - records.latest_survey_year(self.plan, known_in) if self.plan.keys.grace_years else 0

    def _ask(self, year: int, histories: Histories, model: OperatingModel | None) -> None:
        """Have the rule decide in each replicate, and cascade a commercial limit to the Small Areas."""
        plan = self.plan
        surveys = histories.together.surveys
        insights = [model.truth().insight(plan.area.stock)] if model and plan.sla.omniscient else []
        limits = self.caller.ask_block(histories, *insights)[:, None]
        if plan.phased_out:
            rounds = pooled(surveys, plan.area.pooled)
            limits = limits * np.column_stack([phased_out(rounds, later) for later in range(year, plan.years.stop)])
        if year == plan.years.start:
            limits = np.maximum(limits, plan.first_floor)
        self.limits.of_rule[:, year - plan.years.start :] = limits
        if plan.area.commercial:
            self.surveys = [pooled(surveys, tuple(shares)) for shares in plan.area.small_areas]
            self.shares = cascade(self.surveys, year)
            if plan.sex_ratio_cut:
                self.shares *= cuts_by_small_area(histories.apart, plan.area.small_areas)

    def by_area(self, year: int, allowed: np.ndarray) -> np.ndarray:
        """What `year` is `allowed`[replicate] in each area [replicate, area], cascaded and phased out if commercial."""
        limits = allowed[:, None] * self.shares
        for small_area, surveys in enumerate(self.surveys):
            limits[:, small_area] *= phased_out(surveys, year)
        return self.plan.by_area(limits)

    def used(self, allowed: np.ndarray, in_whole_whales: bool) -> np.ndarray:
        """What the hunt sets out to use of what it is `allowed`."""
        used = np.minimum(allowed, UNBOUNDED)
        if self.plan.keys.share_used is not None:
            used = used * self.plan.keys.share_used
        return whole_whales(used) if in_whole_whales else used
