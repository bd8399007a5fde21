"""Asking rules what they would have done in a run that another rule managed (Annex F, Item 2.4)."""

import numpy as np
import xarray as xr

from awmp.core.errors import InputError
from awmp.core.workers import blocks
from awmp.hunts.management import HuntLimits, Manager
from awmp.hunts.plans import HuntPlan
from awmp.observation.observer import Observations
from awmp.records.histories import Histories
from awmp.simulation.fits import prepare
from awmp.simulation.ledger import Ledger
from awmp.simulation.loop import model_of
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import ConditionedTrial, condition_for_runs
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.trial import Trial


class Replay:
    """Every History that the SLA of `results` was, or could have been, shown. Nothing is simulated."""

    def __init__(self, trial: Trial, results: xr.Dataset) -> None:
        if trial.hunts.strike_by_strike:
            raise InputError(
                f"trial {trial.name}: a replay cannot draw strikes, as strike_by_strike asks; run it whole"
            )
        self.trial = trial
        self.seed = int(results.attrs["seed"])
        options = RunOptions(seed=self.seed, replicates=results.sizes["replicate"], jobs=1)
        [self.conditioned] = condition_for_runs([prepare(trial)], options)
        first, *_ = self.conditioned.aboriginal_plans(parse_sla("need"))
        self.results = results
        self.need = first.need
        if "hunt" in results.dims:
            self.past_limits = HuntLimits(results["rule_limit"].values[..., 0], results["allowed"].values[..., 0])
        else:
            limits = results["limit"].values[..., first.allocation[0] > 0].sum(axis=-1)
            self.past_limits = HuntLimits(limits, limits)
        self.limits = self.past_limits.allowed  # [replicate, year]
        self._records: dict[range, _ReplayedRecords] = {}

    def ask(self, sla: SLA) -> tuple[np.ndarray, np.ndarray]:
        """The rule's answers [replicate, year] for the first hunt, and the limits that they would have set."""
        if sla.omniscient:
            raise InputError(
                f"the rule {sla.label} needs the true state, which a replay lacks; run it in the closed loop"
            )
        plan = self.conditioned.aboriginal_plans(sla)[0]
        answers = np.empty(self.limits.shape)
        limits = np.empty(self.limits.shape)
        for block in blocks(len(self.limits), sla.block):
            manager = Manager(plan, self.trial.name, self.seed, block)
            if block not in self._records:
                self._records[block] = _ReplayedRecords(self, block)
            for year in plan.years:
                allowed = manager.decide(year, self._records[block])
                if manager.account:
                    manager.account.debit(manager.used(allowed, self.trial.population.whole_whales))
            answers[block], limits[block] = manager.limits
            del manager  # an outside program is then free for the next block
        return answers, limits


class _ReplayedRecords:
    """What a manager is shown of a `block` of replicates: the run's own limits, whatever that manager has answered."""

    def __init__(self, replay: Replay, block: range) -> None:
        self.ledger = _ledger(replay.conditioned, replay.results, block)
        self.past_limits = HuntLimits(*(limits[block] for limits in replay.past_limits))
        self._histories: dict[tuple[int, int, int], Histories] = {}

    def histories(self, plan: HuntPlan, year: int, known_in: int, limits: HuntLimits) -> Histories:
        key = year, known_in, plan.interval
        if key not in self._histories:
            self._histories[key] = self.ledger.histories(plan, year, known_in, self.past_limits)
        return self._histories[key]

    def latest_survey_year(self, plan: HuntPlan, known_in: int) -> float:
        return self.ledger.latest_survey_year(plan, known_in)


def _ledger(conditioned: ConditionedTrial, run: xr.Dataset, block: range) -> Ledger:
    """The catches and observations of a `block` of the replicates of a `run`."""
    trial = conditioned.trial
    start = conditioned.start.take(block)
    results = run.isel(replicate=block)
    observations = Observations(trial.observation, start, trial.managed_years, start.replicates)
    observations.restore(results)
    model = model_of(trial.other_parts, start.take(range(1)), conditioned.seed, range(1))
    ledger = Ledger(start, trial.managed_years, observations, model, trial.population.whole_whales)

    _, *further = conditioned.aboriginal_plans(parse_sla("need"))
    single_strikes = np.zeros(results["catch"].shape)
    for plan in further:
        if plan.keys.strike_by_strike:
            single_strikes += plan.by_area(results["struck"].sel(hunt=[plan.name]).values)
    every_year = slice(None)
    ledger.enter(every_year, results["catch"].values - single_strikes)
    for area in range(single_strikes.shape[2]):
        ledger.add_single_strikes(every_year, area, single_strikes[..., area])
    return ledger
