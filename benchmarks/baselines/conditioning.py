"""Each conditioning method. Priors, A and z, likelihoods and mixing come from the package, where they are NumPy too."""

from collections.abc import Callable

import numpy as np
from awmp.conditioning.areas import biologies
from awmp.conditioning.bootstrap import Prediction, Problem, groups
from awmp.conditioning.draws import biologies_of, from_priors
from awmp.conditioning.evidence import Evidence
from awmp.trials.areas import FixedLife
from awmp.trials.assessed import Priors
from awmp.trials.schema import AssumedDepletion
from scipy.optimize import least_squares
from scipy.optimize.elementwise import find_root

from awmp.conditioning import individuals
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.population.ages.structure import Structure
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import expected_counts, pristine_counts, whole
from awmp.population.ogives import ogive
from benchmarks.baselines.ages import OneStock, mixed_stocks
from benchmarks.baselines.individuals import live

HALVINGS = 14  # of a bracket, before it is opened again


def backwards(structure: Structure, priors: Priors, evidence: Evidence, seed: int, draws: range) -> np.ndarray:
    """K and the log-likelihood [draw, 2]."""
    values, plan = from_priors(structure, priors, evidence.bias, addresses(seed, draws)), evidence.plan
    lives, abundance = biologies_of(structure, values), values["abundance"]
    catch = evidence.catch[: plan.abundance_year - plan.start_year]

    def miss(pristine: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        sizes, taken = OneStock(lives.take(chosen), pristine).take(catch)
        return (sizes[-1] - catch.sum() + taken.sum(axis=0)) / abundance[chosen] - 1

    bracket = abundance / 4, 2 * (abundance + catch.sum())
    pristine = find_root(miss, bracket, args=(np.arange(len(draws)),), tolerances={"fatol": 1e-7}).x
    stock, year, sizes, shares = OneStock(lives, pristine), plan.start_year, [pristine[None]], []
    for stop in (*plan.observed_years, plan.first_year):
        sizes.append(stock.take(evidence.catch[year - plan.start_year : stop - plan.start_year])[0])
        year, numbers = stop, stock.numbers.sum(axis=0)
        shares.append([numbers[0], (numbers * stock.maturity).sum(axis=0)] / numbers.sum(axis=0))
    return np.column_stack([pristine, evidence.log_likelihood(np.vstack(sizes).T, np.mean(shares[:-1], axis=0).T)])


def _landed(
    run: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]], ends: np.ndarray, columns: int
) -> np.ndarray:
    """Bisect between `ends`[2, replicate] until `run(x, chosen)` gives a miss, rising with x, within ±1.

    A generator cannot give each replicate the same luck again, so each try has its own. The one that lands is kept.
    """
    found, chosen, tries = np.empty((ends.shape[1], columns)), np.arange(ends.shape[1]), 0
    while len(chosen):
        if tries % HALVINGS == 0:
            low, high = ends[:, chosen]
        middle = (low + high) / 2
        miss, found[chosen] = run(middle, chosen)
        low, high = np.where(miss < 0, [middle, high], [low, middle])[:, abs(miss) > 1]
        chosen, tries = chosen[abs(miss) > 1], tries + 1
    return found


def depletion(biology: Biology, plan: AssumedDepletion, size: int, generator: np.random.Generator) -> np.ndarray:
    """The past harvest rate, the total catch and the final size [replicate, 3]."""
    unhunted = pristine_counts(biology, np.ones(size))[:, 0].astype(int)
    live(biology, unhunted, plan.burn_in_years, generator.binomial)

    def run(rate: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes, catch = live(biology, unhunted[chosen], plan.history_years, generator.binomial, rate=rate)
        miss = (biology.depletion - sizes[-1] / biology.pristine) / plan.depletion_tolerance
        return miss, np.column_stack([rate, catch, sizes[-1]])

    return _landed(run, np.array([np.zeros(size), generator.uniform(0.5, 1, size)]), 3)


def small_stock(past: individuals.Past, weighed: Arrays, size: int, generator: np.random.Generator) -> np.ndarray:
    """K and the final size [replicate, 2], for a stock that has no catch until its history becomes random."""
    biology, plan, weights = past.biology, past.evidence.plan, np.nan_to_num(np.exp(weighed["log_likelihood"]))
    abundance = generator.choice(weighed["abundance"], size, p=weights / weights.sum())
    turn = max(plan.abundance_year - individuals.LIFETIME, past.years.start)
    due = np.diff(past.evidence.catch.cumsum().round(), prepend=np.zeros(plan.start_year - turn + 1))

    def run(log: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scale = np.exp(log) / biology.pristine
        counts = whole(np.multiply.outer(scale, expected_counts(biology)))[:, 0].astype(int)
        sizes, _ = live(biology, counts, len(due), generator.binomial, quotas=(due, generator), scale=scale)
        miss = sizes[plan.abundance_year - turn - 1] - abundance[chosen]
        return miss / np.maximum(individuals.TOLERANCE * abundance[chosen], 1), np.column_stack(
            [np.exp(log), sizes[-1]]
        )

    return _landed(run, np.log([abundance / 8, 8 * (abundance + due.sum())]), 2)


def _selectivity(structure: Structure) -> np.ndarray:
    spread, earliest = structure.recruitment_spread, structure.earliest_recruitment
    return ogive(structure.recruitment_age, spread, earliest, structure.plus_group)


def cells(
    structure: Structure, life: FixedLife, shares: np.ndarray, catch: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Each stock's K. One projection gives the misses and their slopes."""
    biology, steps = biologies(structure, life, len(shares)), 1e-7 * np.eye(len(shares) + 1, len(shares), -1)
    mixing = np.broadcast_to(shares[..., None, None], (len(steps), *shares.shape, 2, structure.plus_group + 1))
    around = np.empty((len(steps), len(targets)))  # SciPy asks for slopes where it last asked for misses

    def misses(logs: np.ndarray) -> np.ndarray:
        sizes, _, short = mixed_stocks(biology, _selectivity(structure), np.exp(logs + steps), mixing, catch)
        around[:] = (sizes[-1] - short) / targets - 1
        return around[0].copy()

    ample = np.log((shares > 0) @ (targets + catch.sum(axis=(0, 2))))
    tolerances = dict.fromkeys(("xtol", "ftol", "gtol"), 1e-14)
    return np.exp(least_squares(misses, ample, lambda _: (around[1:] - around[0]).T / 1e-7, **tolerances).x)


class Bootstrap(Problem):
    """The package's search, which is SciPy's, on a projection in NumPy."""

    def predict(self, points: np.ndarray) -> Prediction:
        stocks = len(self.mixing.stocks)
        mixing = self.mixing.shares(points[:, stocks:]).mean(axis=1)[..., groups(self.structure, self.adult_age)]
        selectivity, pristine = _selectivity(self.structure), np.exp(points[:, :stocks])
        sizes, exposed, short = mixed_stocks(self.biology, selectivity, pristine, mixing, self.catch)
        exposed, taken = exposed[..., self.sexed], self.catch[:, None, self.sexed].sum(axis=3)
        females = exposed[:, :, 0] / np.maximum(exposed[:, :, 0] + exposed[:, :, 1], 1e-300)
        return Prediction(
            model=None,  # type: ignore[arg-type]  # no search reads it
            by_area=sizes.swapaxes(0, 1),
            abundance=np.einsum("spa,sa->ps", sizes[self.surveys.year - self.start_year], self.covered),
            ratios=(females * taken).sum(axis=0) / taken.sum(axis=0),
            short=short.sum(axis=1),
        )

    def points(self, seed: int, chosen: range) -> np.ndarray:
        first = self.best()["point"]
        return np.array([self.fit(*each, first)["point"] for each in zip(*self.targets(seed, chosen), strict=True)])
