"""Each conditioning method. Priors, A and z, likelihoods and mixing come from the package, where they are NumPy too."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import least_squares
from scipy.optimize.elementwise import find_root

from awmp.conditioning.by_bootstrap.least_squares import MixingProblem, Prediction
from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.to_depletion import ToDepletion
from awmp.conditioning.to_surveys import LIFETIME, TOLERANCE, SmallStockPast
from awmp.core.cache import Arrays
from awmp.core.random import addresses
from awmp.population.ages.biologies import recruited_shares
from awmp.population.ages.fixed_life import FixedLife, fixed_biologies
from awmp.population.ages.mixing import mixing_groups
from awmp.population.ages.structure import Structure
from awmp.population.ages.with_priors import biologies_of
from awmp.population.individual.biology import Biology
from benchmarks.baselines.ages import OneStock, mixed_stocks
from benchmarks.baselines.individuals import live, pristine_counts

HALVINGS = 14  # of a bracket, before it is opened again
STEP = 1e-7  # of a log K, for its derivatives


def backwards(assessment: Assessment, seed: int, draws: range) -> np.ndarray:
    """K and the log-likelihood [draw, 2], for one stock in one area."""
    evidence = assessment.evidence
    values = assessment.draw(addresses(seed, draws))
    lives = biologies_of(assessment.structure, values)
    abundance = values["abundance"]
    deaths = evidence.deaths[:, 0]
    early_deaths = deaths[: evidence.years_to_abundance]

    def miss(pristine: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        sizes, taken = OneStock(lives.take(chosen), pristine).take(early_deaths)
        return (sizes[-1] - early_deaths.sum() + taken.sum(axis=0)) / abundance[chosen] - 1

    bracket = abundance / 4, 2 * (abundance + early_deaths.sum())
    pristine = find_root(miss, bracket, args=(np.arange(len(draws)),), tolerances={"fatol": 1e-7}).x

    stock = OneStock(lives, pristine)
    sizes = [pristine[None]]
    shares = []  # of calves and of mature whales [year, 2, draw]
    share_years = assessment.shares.observed_years
    for year, stop in pairwise((evidence.start_year, *share_years, evidence.first_year)):
        later_sizes, _ = stock.take(deaths[year - evidence.start_year : stop - evidence.start_year])
        sizes.append(later_sizes)
        if stop in share_years:
            numbers = stock.numbers.sum(axis=0)
            mature = (numbers * stock.maturity).sum(axis=0)
            shares.append([numbers[0], mature] / numbers.sum(axis=0))
    of_surveys = evidence.log_likelihood(np.vstack(sizes).T[..., None], values)
    of_shares = assessment.shares.log_likelihood_of(np.mean(shares, axis=0).T)
    return np.column_stack([pristine, of_surveys + of_shares])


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


def depletion(biology: Biology, keys: ToDepletion, size: int, generator: np.random.Generator) -> np.ndarray:
    """The past harvest rate, the total catch and the final size [replicate, 3]."""
    unhunted = pristine_counts(biology, np.full(size, keys.pristine))
    live(biology, keys.pristine, unhunted, keys.burn_in_years, generator.binomial)

    def run(rate: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        sizes, catch = live(biology, keys.pristine, unhunted[chosen], keys.history_years, generator.binomial, rate=rate)
        miss = (keys.depletion - sizes[-1] / keys.pristine) / keys.depletion_tolerance
        return miss, np.column_stack([rate, catch, sizes[-1]])

    return _landed(run, np.array([np.zeros(size), generator.uniform(0.5, 1, size)]), 3)


def small_stock(past: SmallStockPast, weighed: Arrays, size: int, generator: np.random.Generator) -> np.ndarray:
    """K and the final size [replicate, 2], for a stock that has no catch until its history becomes random."""
    evidence = past.evidence
    weights = np.nan_to_num(np.exp(weighed["log_likelihood"]))
    abundance = generator.choice(weighed["abundance"], size, p=weights / weights.sum())
    allowed_miss = np.maximum(TOLERANCE * abundance, 1)
    random_from = max(evidence.abundance_year - LIFETIME, past.years.start)
    due = past.whole_deaths().sum(axis=1)[random_from - past.years.start :]

    def run(log_pristine: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        pristine = np.exp(log_pristine)
        counts = pristine_counts(past.biology, pristine)
        sizes, _ = live(past.biology, pristine, counts, len(due), generator.binomial, quotas=(due, generator))
        miss = sizes[evidence.abundance_year - random_from - 1] - abundance[chosen]
        return miss / allowed_miss[chosen], np.column_stack([pristine, sizes[-1]])

    return _landed(run, np.log([abundance / 8, 8 * (abundance + due.sum())]), 2)


def cells(
    structure: Structure, life: FixedLife, shares: np.ndarray, catch: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Each stock's K. One projection gives the misses and their slopes."""
    biology = fixed_biologies(structure, life, len(shares))
    selectivity = recruited_shares(structure)
    steps = STEP * np.eye(len(shares) + 1, len(shares), -1)  # none, and then one in each stock
    mixing = np.broadcast_to(shares[..., None, None], (len(steps), *shares.shape, 2, structure.plus_group + 1))
    around = np.empty((len(steps), len(targets)))  # SciPy asks for slopes where it last asked for misses

    def misses(logs: np.ndarray) -> np.ndarray:
        sizes, _, shortfall = mixed_stocks(biology, selectivity, np.exp(logs + steps), mixing, catch)
        around[:] = (sizes[-1] - shortfall) / targets - 1
        return around[0].copy()

    def slopes(logs: np.ndarray) -> np.ndarray:
        return (around[1:] - around[0]).T / STEP

    ample = np.log((shares > 0) @ (targets + catch.sum(axis=(0, 2))))
    return np.exp(least_squares(misses, ample, slopes, xtol=1e-14, ftol=1e-14, gtol=1e-14).x)


class Bootstrap(MixingProblem):
    """The package's search, which is SciPy's, on a projection in NumPy."""

    def predict(self, points: np.ndarray) -> Prediction:
        stocks = len(self.mixing.stocks)
        groups = mixing_groups(self.structure.plus_group, self.adult_age)
        mixing = self.mixing.shares(points[:, stocks:]).mean(axis=1)[..., groups]
        selectivity = recruited_shares(self.structure)
        pristine = np.exp(points[:, :stocks])
        sizes, exposed, shortfall = mixed_stocks(self.biology, selectivity, pristine, mixing, self.catch)
        females, males = np.moveaxis(exposed[..., self.sexed], 2, 0)
        female_share = females / np.maximum(females + males, 1e-300)
        taken = self.catch[:, None, self.sexed].sum(axis=3)
        return Prediction(
            model=None,  # type: ignore[arg-type]  # no search reads it
            by_area=sizes.swapaxes(0, 1),
            abundance=np.einsum("spa,sa->ps", sizes[self.surveys.year - self.start_year], self.covered),
            ratios=(female_share * taken).sum(axis=0) / taken.sum(axis=0),
            shortfall=shortfall.sum(axis=1),
        )

    def points(self, seed: int, chosen: range) -> np.ndarray:
        """The best point for each `chosen` target, searched for from the fit to the real data."""
        best_point = self.best()["point"]
        targets = zip(*self.targets(seed, chosen), strict=True)
        return np.array([self.search(abundance, ratios, best_point)["point"] for abundance, ratios in targets])
