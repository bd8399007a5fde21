"""Draws from the priors, each with its K and its likelihood (Annex F, section Dii)."""

from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from awmp.conditioning.evidence import Evidence, borne
from awmp.conditioning.hitting import Past
from awmp.core.cache import Arrays, digest
from awmp.core.random import Process, addresses, uniforms
from awmp.population.ages.model import DETERMINISTIC, Biologies
from awmp.population.ages.structure import Structure
from awmp.trials.assessed import Priors
from awmp.trials.priors import Prior, read_prior

PARAMETERS = tuple(Priors.model_fields)
DERIVED = ("K", "resilience", "compensation", "most_calving", "calf_share", "mature_share", "log_likelihood", "fate")
FATES = ("usable", "juvenile survival above adult", "no A and z", "no K found", "cannot supply the catches")
PILOT = 128  # draws from whose K that of the rest is guessed
_pilots: dict[str, tuple[np.ndarray, float]] = {}  # the last one made, under its inputs' digest


def quantile(prior: Prior, u: np.ndarray, ceiling: float | np.ndarray = np.inf) -> np.ndarray:
    """Invert `u`, with the prior cut off at `ceiling` too unless that would leave nothing of it."""
    upper = np.clip(ceiling, prior.lower, prior.upper)
    if prior.logarithmic:
        return prior.lower * (upper / prior.lower) ** u
    if not prior.sd:
        return prior.lower + u * (upper - prior.lower)
    side = -1 if prior.lower > prior.mean else 1  # work in the lower tail, where ndtr keeps its digits
    low, high = (ndtr(side * (bound - prior.mean) / prior.sd) for bound in (prior.lower, upper))
    return np.clip(prior.mean + side * prior.sd * ndtri(low + u * (high - low)), prior.lower, upper)


def from_priors(structure: Structure, priors: Priors, bias: float, rows: np.ndarray) -> Arrays:
    """One value of each parameter for each random address."""
    values: Arrays = {}
    for name, u in zip(PARAMETERS, uniforms(rows, Process.PRIOR, [0], len(PARAMETERS))[:, 0].T, strict=True):
        ceiling = values["adult_survival"] if name == "juvenile_survival" else np.inf
        values[name] = quantile(read_prior(getattr(priors, name)), u, ceiling)
    for name in ("transition_age", *(() if structure.maturity_spread else ("maturity_age",))):
        values[name] = np.floor(values[name] + 0.5)
    return values | {"abundance": values["abundance"] / bias}


def biologies_of(structure: Structure, values: Arrays) -> Biologies:
    """One stock for each set of parameter `values`."""
    return Biologies.of(structure, {name: values[name][:, None] for name in PARAMETERS})


def _terms(values: Arrays) -> np.ndarray:
    """A quadratic in the logarithms of the parameters, with survival as mortality [draw, term]."""
    logs = [np.log(1 - v if "survival" in name else v + name.endswith("_age")) for name, v in values.items()]
    pairs = combinations_with_replacement([np.ones(len(logs[0])), *logs], 2)
    return np.column_stack([first * second for first, second in pairs])


def _pilot(structure: Structure, priors: Priors, evidence: Evidence, seed: int) -> tuple[np.ndarray, float]:
    """The regression of log K on the `_terms` of the first draws, and its usual error. It cuts each search by half."""
    if (key := digest([structure, priors, evidence, seed])) not in _pilots:
        values = from_priors(structure, priors, evidence.bias, rows := addresses(seed, range(PILOT)))
        past = Past(structure, DETERMINISTIC, evidence, biologies_of(structure, values), rows)
        logs = np.log(past.hit(values["abundance"], values["abundance"] + evidence.catch.sum() / 2, 0.2)["pristine"])
        terms, logs = _terms(values)[np.isfinite(logs)], logs[np.isfinite(logs)]
        weights = np.linalg.lstsq(terms, logs, rcond=1e-9)[0]
        _pilots.clear()
        _pilots[key] = weights, 1e-4 + float(abs(terms @ weights - logs).sum()) / max(len(logs), 1)
    return _pilots[key]


def judged(structure: Structure, priors: Priors, evidence: Evidence, seed: int, draws: range) -> Arrays:
    """A table [draw, column] of the `PARAMETERS` and what is `DERIVED` from them, on the deterministic model."""
    rows = addresses(seed, draws)
    values = from_priors(structure, priors, evidence.bias, rows)
    past = Past(structure, DETERMINISTIC, evidence, biologies_of(structure, values), rows)
    weights, error = _pilot(structure, priors, evidence, seed)
    guess = np.exp((_terms(values) * weights).sum(axis=1).clip(max=50))
    run, solved = past.hit(values["abundance"], guess, error), past.biologies.solved
    resilience, compensation = solved.resilience[:, 0], solved.compensation[:, 0]
    most_calving = np.where(compensation < 0, np.inf, solved.birth_rate[:, 0] * (1 + resilience))  # f_max
    likelihood = evidence.log_likelihood(run["sizes"][..., 0], run["shares"])
    inverted = values["juvenile_survival"] > values["adult_survival"]
    faults = [inverted, np.isnan(resilience), np.isnan(run["pristine"]), ~borne(run)]
    derived = run["pristine"], resilience, compensation, most_calving, run["shares"], likelihood
    return {"table": np.column_stack([*values.values(), *derived, np.select(faults, range(1, len(FATES)))])}


def as_frame(table: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(table, columns=[*PARAMETERS, *DERIVED])
