"""From a pool of parameter sets to replicates, each with a past of its own."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from awmp.conditioning.attempts import until_sound
from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.from_priors.selection import resample_histories
from awmp.conditioning.stock_record.diagnostics import misfit_warnings
from awmp.conditioning.stock_record.evidence import OBSERVED_ARE, could_be_real
from awmp.conditioning.stock_record.keys import OnARecord
from awmp.core.by_name import key_of, unstacked
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.ages.model import DETERMINISTIC
from awmp.population.ages.structure import Variation
from awmp.population.ages.with_priors import biologies_of
from awmp.records.history import AgeClasses
from awmp.records.truth import COMPONENTS, MATURE, ONE_PLUS

PATIENCE = 200  # histories drawn in vain, one after another, before the trial is given up
WIDEST_JUMP = 0.25  # in abundance, that `AgedPast.hit` may bridge
OF_THE_PAST_ALONE = ("unknowns", "sizes", "shares", "years_short", "jump", "replicate")  # the closed loop needs none


class Pasts(NamedTuple):
    """Parameter values, and the past that was solved for each [history, …]."""

    values: Arrays
    past: Arrays

    def take(self, places: np.ndarray) -> "Pasts":
        values = {name: array[places] for name, array in self.values.items()}
        past = {name: array[places] for name, array in self.past.items()}
        return Pasts(values, past)


@dataclass(frozen=True, kw_only=True)
class Replicator:
    """Gives replicate i the parameter set i, modulo their number, and solves its unknowns under its own history.

    If histories are random and there are `histories_per_set`, the replicates are resampled from those instead.
    """

    keys: OnARecord
    assessment: Assessment
    variation: Variation
    age_classes: AgeClasses  # the real ones that an SLA is told
    histories_per_set: int = 0

    def _pasts(self, sets: pd.DataFrame, count: int, variation: Variation, seed: int, jobs: int | None) -> Pasts:
        """So many histories, which take the parameter `sets` in turn."""
        chosen = sets.iloc[np.arange(count) % len(sets)]
        values = {name: chosen[name].to_numpy() for name in self.assessment.cells}
        guess = chosen[self.assessment.unknown_names].to_numpy()
        tasks = []
        for block in blocks(count):
            own = {name: array[block] for name, array in values.items()}
            tasks.append(Task(histories, (self.assessment, variation, own, guess[block], seed, block)))
        [past] = run_groups([tasks], jobs, "Solving for K")
        return Pasts(values, past)

    def _weighted_pasts(self, sets: pd.DataFrame, seed: int, jobs: int | None) -> tuple[Pasts, np.ndarray]:
        """The trial's random histories, and the logarithm of each one's importance weight.

        The `sets` were chosen for their likelihood on the deterministic model. So that the data count only once, a
        history's weight is its own likelihood over that one.
        """
        random = self._pasts(sets, self.histories_per_set * len(sets), self.variation, seed, jobs)
        deterministic = self._pasts(sets, len(sets), DETERMINISTIC, seed, jobs)
        of_histories = self.assessment.log_likelihood(random.past, random.values)
        of_sets = self.assessment.log_likelihood(deterministic.past, deterministic.values)
        return random, of_histories - np.tile(of_sets, self.histories_per_set)

    def fit_fields(
        self, sets: pd.DataFrame, warnings: list[str], seed: int, replicates: int, jobs: int | None
    ) -> dict[str, Any]:
        """The fields of a `ReplicatesFit`. `sets` has a column for each parameter, and a guess at each unknown."""
        assessment = self.assessment
        evidence = assessment.evidence
        of_weighting = {}
        if self.histories_per_set and self.variation.dynamics != "deterministic":
            candidates, log_weights = self._weighted_pasts(sets, seed, jobs)
            resample = resample_histories(log_weights, replicates, seed)
            values, past = candidates.take(resample.places)
            warnings = warnings + resample.warnings(len(sets))
            of_weighting = {"weighting": resample.in_brief()}
        else:
            values, past = self._pasts(sets, replicates, self.variation, seed, jobs)

        values |= {name: array for name, array in assessment.solved(past).items() if key_of(name) != "K"}
        sizes = past["sizes"][..., ONE_PLUS]
        state = values | {name: array for name, array in past.items() if name not in OF_THE_PAST_ALONE}
        parameters = replicate_table(assessment, values, past)
        peak_births = parameters.filter(like="peak_births").median().max()
        warnings = misfit_warnings(evidence, sizes, values, peak_births) + warnings
        female_share = assessment.structure.female_share
        return {
            "start": evidence.start(sizes, state, evidence.start_year, female_share, self.age_classes),
            "parameters": parameters,
            "past_sizes": evidence.past_sizes(sizes),
            "observed": evidence.unbiased_surveys(values),
            "observed_are": OBSERVED_ARE,
            "warnings": warnings,
            "warning_in_runs": self.keys.warning_in_runs(warnings),
            "parameter_sets": sets[list(dict.fromkeys([*values, *assessment.unknown_names]))].reset_index(drop=True),
            "assessment": assessment,
            "past": past | values,
            **of_weighting,
        }


def histories(
    assessment: Assessment, variation: Variation, values: Arrays, guess: np.ndarray, seed: int, replicates: range
) -> Arrays:
    """The past of each of the `replicates`, which have these parameter `values` and this `guess` at their unknowns.

    A random history that cannot have been the real one, because it runs out of whales, is drawn again.
    """

    def draw(pending: np.ndarray, attempt: int) -> tuple[np.ndarray, Arrays]:
        places = pending - replicates.start
        own = {name: array[places] for name, array in values.items()}
        past = assessment.past(own, addresses(seed, pending, attempt), variation).hit(guess[places], 0.01)
        is_sound = could_be_real(past["years_short"], past["sizes"][..., ONE_PLUS]) & (past["jump"] <= WIDEST_JUMP)
        return is_sound, {name: array[is_sound] for name, array in past.items()}

    unknowns = " or ".join(sorted({key_of(name) for name in assessment.unknown_names}))
    failure = (
        f"no {unknowns} both supplies the catches and gives a replicate's abundance. "
        "Try a later start_year, a lower msyr or milder dynamics"
    )
    return until_sound(draw, replicates, 1 if variation.dynamics == "deterministic" else PATIENCE, failure)


def replicate_table(assessment: Assessment, values: Arrays, past: Arrays) -> pd.DataFrame:
    """Each replicate's parameters, and what follows from them. `depletion` is that when management starts."""
    structure = assessment.structure
    biologies = biologies_of(structure, values, assessment.stocks)
    solved = biologies.solved
    pristine = past["pristine"][..., None] * np.stack([np.ones_like(solved.msy), solved.pristine_mature], axis=-1)
    depletion = past["sizes"] / pristine[:, None]  # [replicate, year, stock, component]
    lowest_depletion = depletion[..., COMPONENTS.index(structure.density_dependence)].min(axis=1)
    peak_births = solved.birth_rate * (1 + solved.resilience * (1 - lowest_depletion**solved.compensation))  # eq. 2
    by_stock = {
        "resilience": solved.resilience,
        "compensation": solved.compensation,
        "K": past["pristine"],
        "depletion": depletion[:, -1, :, ONE_PLUS],
        "mature_depletion": depletion[:, -1, :, MATURE],
        "lowest_size": past["sizes"][..., ONE_PLUS].min(axis=1),
        "peak_births": np.minimum(peak_births, structure.most_births or np.inf),
    }
    if any(key_of(name) == "shortest_calving_interval" for name in values):
        by_stock = {"calf_survival": biologies.life.survival[..., 0]} | by_stock
    table = dict(values)
    for key, array in by_stock.items():
        table |= unstacked(key, array, assessment.stocks)
    if assessment.shares.observed_years:
        table["calf_share"], table["mature_share"] = past["shares"].T
    table["log_likelihood"] = assessment.log_likelihood(past, values)
    table["histories_discarded"] = past["attempt"]
    return pd.DataFrame(table)
