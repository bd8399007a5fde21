"""Parameter sets, each with its K and its likelihood on the deterministic model."""

from itertools import combinations_with_replacement
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.special import ndtr

from awmp.conditioning.from_priors import smc
from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.stock_record.evidence import could_be_real
from awmp.core.by_name import key_of, unstacked
from awmp.core.cache import Arrays, digest
from awmp.core.random import addresses
from awmp.records.truth import ONE_PLUS

FATES = ("usable", "juvenile survival above adult", "no A and z", "no K found", "cannot supply the catches")
PILOT = 128  # draws from whose K that of the rest is guessed


class Guide(NamedTuple):
    """The regression of each stock's log unknown on the parameters, and its usual error. It halves each search."""

    weights: np.ndarray  # [stock, term]
    error: float

    @classmethod
    def fitted_to(cls, values: Arrays, unknowns: np.ndarray) -> Self:
        is_solved = np.isfinite(unknowns).all(axis=1)
        terms = _terms(values, unknowns.shape[1])[is_solved]
        logs = np.log(unknowns[is_solved]).T
        weights = np.array([np.linalg.lstsq(terms, of_stock, rcond=1e-9)[0] for of_stock in logs])
        errors = [abs(terms @ each - of_stock).sum() for each, of_stock in zip(weights, logs, strict=True)]
        return cls(weights, 1e-4 + float(max(errors)) / max(len(terms), 1))

    def guess(self, values: Arrays) -> np.ndarray:
        terms = _terms(values, len(self.weights))
        return np.exp(np.column_stack([(terms * each).sum(axis=1) for each in self.weights]).clip(max=50))


_pilots: dict[str, Guide] = {}  # the last one made, under its inputs' digest


def _terms(values: Arrays, stocks: int) -> np.ndarray:
    """A quadratic in the logarithms of the parameters [draw, term]; a plane for several stocks, which have too many."""
    logs = [np.ones(len(next(iter(values.values()))))]
    for name, value in values.items():
        key = key_of(name)
        if key.endswith("_survival") or key == "loss":
            logs.append(np.log(1 - value))
        elif key != "extra_cv":
            logs.append(np.log(value + 1 if key.endswith("_age") else value))
    if stocks > 1:
        return np.column_stack(logs)
    return np.column_stack([first * second for first, second in combinations_with_replacement(logs, 2)])


def _pilot(assessment: Assessment, seed: int) -> Guide:
    """The guide that the first draws give."""
    key = digest([assessment, seed])
    if key not in _pilots:
        first_draws = addresses(seed, range(PILOT))
        values = assessment.draw(first_draws)
        past = assessment.past(values, first_draws).hit(assessment.rough_guess(values), 0.2)
        _pilots.clear()
        _pilots[key] = Guide.fitted_to(values, past["unknowns"])
    return _pilots[key]


def judge(assessment: Assessment, values: Arrays, guess: np.ndarray, error: float) -> Arrays:
    """Parameter `values` [draw] with what follows from them. `fate` is a place in `FATES`."""
    stocks = assessment.past(values, addresses(0, range(len(guess))))
    past = stocks.hit(guess, error)
    survival = stocks.biologies.life.survival
    solved = stocks.biologies.solved
    most_calving = np.where(solved.compensation < 0, np.inf, solved.birth_rate * (1 + solved.resilience))  # f_max
    faults = [
        (survival > survival[..., -1:]).any(axis=(1, 2)),
        np.isnan(solved.resilience).any(axis=1),
        np.isnan(past["pristine"]).any(axis=1),
        ~could_be_real(past["years_short"], past["sizes"][..., ONE_PLUS]),
    ]
    return {
        **values,
        **assessment.solved(past),
        **unstacked("resilience", solved.resilience, assessment.stocks),
        **unstacked("compensation", solved.compensation, assessment.stocks),
        **unstacked("most_calving", most_calving, assessment.stocks),
        "calf_share": past["shares"][:, 0],
        "mature_share": past["shares"][:, 1],
        "log_likelihood": assessment.log_likelihood(past, values),
        "fate": np.select(faults, range(1, len(FATES))),
    }


def judged(assessment: Assessment, seed: int, draws: range) -> Arrays:
    """Some draws from the priors, as `judge` gives them."""
    values = assessment.draw(addresses(seed, draws))
    guide = _pilot(assessment, seed)
    return judge(assessment, values, guide.guess(values), guide.error)


def particles(assessment: Assessment, seed: int, numbers: range) -> Arrays:
    """One run of the sampler: each particle as `judge` gives it, with its `point`; and the facts of the run."""
    free = assessment.free

    def judge_points(points: np.ndarray, cloud: Arrays | None) -> Arrays:
        probabilities = dict.fromkeys(assessment.cells, np.full(len(points), 0.5))
        values = assessment.quantiles(probabilities | dict(zip(free, ndtr(points).T, strict=True)))
        if cloud is None:
            guide = _pilot(assessment, seed)
        else:
            unknowns = np.column_stack([cloud[name] for name in assessment.unknown_names])
            guide = Guide.fitted_to({name: cloud[name] for name in values}, unknowns)
        found = judge(assessment, values, guide.guess(values), guide.error)
        return found | {"log_likelihood": np.where(found["fate"] == 0, found["log_likelihood"], -np.inf)}

    run = smc.sample(judge_points, len(free), addresses(seed, numbers))
    return run.cloud | {name: np.array([getattr(run, name)]) for name in smc.SamplerRun._fields[1:]}


def effective_draws(draws: pd.DataFrame) -> int:
    """The size of an unweighted sample that is as informative as the usable draws, weighted by their likelihood."""
    logs = draws.loc[draws["fate"] == 0, "log_likelihood"].to_numpy()
    return round(len(logs) * smc.effective_share(logs))
