"""Asking rules what they would have done in a run that another rule managed (Annex F, Item 2.4)."""

import numpy as np
import xarray as xr

from awmp.core.errors import InputError
from awmp.core.workers import blocks
from awmp.hunts.management import HuntPlan, Manager
from awmp.observation.observer import Observations
from awmp.simulation.fits import prepare
from awmp.simulation.ledger import Ledger
from awmp.simulation.loop import hunt_plans
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import condition_for_runs
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.trial import Trial


class Replay:
    """Every History that the SLA of `results` was, or could have been, shown. Nothing is simulated."""

    def __init__(self, trial: Trial, results: xr.Dataset) -> None:
        self.trial = trial
        self.seed = int(results.attrs["seed"])
        options = RunOptions(seed=self.seed, replicates=results.sizes["replicate"], jobs=1)
        [self.conditioned] = condition_for_runs([prepare(trial)], options)
        start = self.conditioned.start
        observations = Observations(trial.observation, start, trial.managed_years, start.replicates)
        observations.restore(results)
        ledger = Ledger(start, trial.managed_years, observations)
        ledger.catch[:] = results["catch"]
        plan = self._plan(parse_sla("need"))
        self.need = plan.need
        self.limits = results["limit"].values[..., plan.allocation[0] > 0].sum(axis=-1)  # [replicate, year]
        self.histories = {}
        for step, year in enumerate(trial.managed_years):
            self.histories[year] = ledger.histories(year, plan, self.limits[:, step - 1] if step else None)

    def _plan(self, sla: SLA) -> HuntPlan:
        """The first hunt, under this rule."""
        conditioned = self.conditioned
        return hunt_plans(self.trial.other_parts, conditioned.start, conditioned.management_areas[:1], sla)[0]

    def ask(self, sla: SLA) -> tuple[np.ndarray, np.ndarray]:
        """The rule's answers [replicate, year], and the limits that they would have set."""
        if sla.omniscient:
            raise InputError(
                f"the rule {sla.label} needs the true state, which a replay lacks; run it in the closed loop"
            )
        plan = self._plan(sla)
        answers = np.empty(self.limits.shape)
        limits = np.empty(self.limits.shape)
        for block in blocks(len(self.limits), sla.block):
            manager = Manager(plan, self.trial.name, self.seed, block)
            for step, (year, histories) in enumerate(self.histories.items()):
                if year in plan.schedule:
                    manager.ask(year, histories[block.start : block.stop])
                answers[block, step] = manager.answers
                limits[block, step] = manager.limit(year)
            del manager  # an outside program is then free for the next block
        return answers, limits
