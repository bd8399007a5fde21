"""Asking rules what they would have done in a run that another rule managed (Annex F, Item 2.4)."""

import numpy as np
import xarray as xr

from awmp.conditioning.methods import condition
from awmp.core.errors import InputError
from awmp.core.workers import blocks
from awmp.simulation.ledger import Ledger
from awmp.simulation.management import Manager, units_of
from awmp.sla.spec import SLA, parse_sla
from awmp.trials.schema import Trial


class Replay:
    """Every History that the SLA of `results` was, or could have been, shown. Nothing is simulated."""

    def __init__(self, trial: Trial, results: xr.Dataset) -> None:
        self.trial, self.seed = trial, int(results.attrs["seed"])
        size, years = results.sizes["replicate"], trial.settings.managed_years
        [self.start] = condition([trial], [size], self.seed, 1)
        ledger, unit = (
            Ledger(trial.settings, self.start, size),
            units_of(trial.settings, self.start, parse_sla("need"))[0],
        )
        ledger.restore(results)
        self.limits = results["limit"].values[..., unit.allocation[0] > 0].sum(axis=-1)
        self.need = unit.need
        self.histories = {
            year: ledger.histories(year, unit, self.limits[:, step - 1] if step else None)
            for step, year in enumerate(years)
        }

    def ask(self, sla: SLA) -> tuple[np.ndarray, np.ndarray]:
        """The rule's answers [replicate, year], and the limits that they would have set."""
        if sla.omniscient:
            raise InputError(
                f"the rule {sla.label} needs the true state, which a replay lacks; run it in the closed loop"
            )
        unit, (answers, limits) = units_of(self.trial.settings, self.start, sla)[0], np.empty((2, *self.limits.shape))
        for block in blocks(len(self.limits), sla.block):
            manager = Manager(unit, self.trial.name, self.seed, block)
            for step, (year, histories) in enumerate(self.histories.items()):
                if year in unit.schedule:
                    manager.ask(year, histories[block.start : block.stop])
                answers[block, step], limits[block, step] = manager.answers, manager.limit(year)
            del manager  # an outside program is then free for the next block
        return answers, limits
