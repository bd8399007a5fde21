"""The three ways in which a pool of parameter sets is chosen, and the resampling of random histories."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from awmp.conditioning.from_priors import smc
from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.from_priors.draws import particles
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks, run_groups

RUNS = 4  # of sequential Monte Carlo, which share the particles and must agree; part of every stored result
MOST_DISAGREEMENT = 1.05  # among them, as Gelman and Rubin's R
GOLDEN_STEP = (5**0.5 - 1) / 2  # any number of such steps round a circle of length 1 lie almost evenly on it
ENOUGH_HISTORIES = 50  # effective ones, or else half as many as there are parameter sets


def select(draws: pd.DataFrame, selection: str, size: int, seed: int) -> pd.DataFrame:
    """The "best" of the usable draws, or a "resample" of them, in an order that the seed fixes."""
    usable = draws[draws["fate"] == 0]
    uniform = uniforms(addresses(seed, range(size)), Process.SELECTION, [0]).ravel()
    if selection == "best":
        return usable.nlargest(size, "log_likelihood").iloc[uniform.argsort()]
    return usable.iloc[smc.resampled(usable["log_likelihood"].to_numpy(), uniform)]


class ResampledHistories(NamedTuple):
    """Which of a trial's random histories each replicate takes, and how many those are worth."""

    places: np.ndarray  # [replicate]
    drawn: int
    effective_size: int

    def in_brief(self) -> dict[str, int]:
        return {
            "histories drawn": self.drawn,
            "effective histories": self.effective_size,
            "different histories taken": len(np.unique(self.places)),
        }

    def warnings(self, sets: int) -> list[str]:
        if self.effective_size >= min(sets / 2, ENOUGH_HISTORIES):
            return []
        return [
            f"the replicates come from only about {self.effective_size} of the {self.drawn} random histories, so "
            "their pasts are too alike. Raise histories_per_set"
        ]


def resample_histories(log_weights: np.ndarray, replicates: int, seed: int) -> ResampledHistories:
    """A history for each replicate, with a chance in proportion to its weight.

    The replicates are spread evenly over the total weight, so that few share a history. None depends on their number.
    """
    first = uniforms(addresses(seed, [0]), Process.SELECTION, [1]).item()
    probabilities = (first + GOLDEN_STEP * np.arange(replicates)) % 1
    return ResampledHistories(
        places=smc.resampled(log_weights, probabilities),
        drawn=len(log_weights),
        effective_size=round(len(log_weights) * smc.effective_share(log_weights)),
    )


class Posterior(NamedTuple):
    """The particles of all the runs of sequential Monte Carlo, in a random order, and how the runs went."""

    sets: pd.DataFrame
    steps: int  # in the longest run
    evaluations: int
    effective_size: int
    disagreement: float
    moved_enough: bool

    @property
    def has_mixed(self) -> bool:
        return self.moved_enough and self.disagreement <= MOST_DISAGREEMENT

    def in_brief(self) -> dict[str, Any]:
        return {
            "particles": len(self.sets),
            "steps": self.steps,
            "evaluations of the likelihood": self.evaluations,
            "effective sample": self.effective_size,
            f"disagreement of {RUNS} runs (R)": self.disagreement,
            "mixed": "yes" if self.has_mixed else "no",
        }

    def warnings(self, pool: int) -> list[str]:
        remedy = "Raise draws, narrow the priors, or fix parameters of which the data say little"
        if not self.moved_enough:
            return [
                f"the sampler did not mix: its particles could not move far enough, so they are too alike. {remedy}"
            ]
        if not self.has_mixed:
            return [f"the sampler did not mix: its {RUNS} runs disagree (R is {self.disagreement:.2f}). {remedy}"]
        if self.effective_size < pool / 2:
            return [f"the effective sample is only {self.effective_size}, for a pool of {pool}. Raise draws"]
        return []


def sample_posterior(assessment: Assessment, size: int, seed: int, jobs: int | None) -> Posterior:
    """So many particles, from independent runs that may be on different workers."""
    shares = blocks(size, -(-size // RUNS))
    tasks = [Task(particles, (assessment, seed, numbers)) for numbers in shares]
    [found] = run_groups([tasks], jobs, "Sampling")
    runs = {name: found.pop(name) for name in smc.SamplerRun._fields[1:]}
    points = found.pop("point")
    order = uniforms(addresses(seed, range(size)), Process.SELECTION, [0]).ravel().argsort()
    return Posterior(
        sets=pd.DataFrame(found).iloc[order],
        steps=int(runs["steps"].max()),
        evaluations=int(runs["evaluations"].sum()),
        effective_size=round(np.sum(runs["effective_size"])),
        disagreement=smc.disagreement([points[numbers] for numbers in shares]),
        moved_enough=bool(runs["has_mixed"].all()),
    )
