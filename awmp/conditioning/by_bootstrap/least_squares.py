"""Fitting pristine sizes and mixing to abundance and catch sex ratios (the minke draft, section G)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from scipy.special import log_ndtr

from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, binomial, normals, uniforms
from awmp.population.ages.fixed_life import FixedLife, fixed_biologies, unexploited
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.mixing import MixingMatrices, mixing_groups
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure
from awmp.records.history import Surveys
from awmp.records.truth import ONE_PLUS

STEP = 1e-6  # of a log parameter, for its derivatives
SETTLED = 1e-3  # the most by which a further step may promise to lower twice the objective
SHORTFALL_UNIT = 10.0  # whales; past catches that the stocks cannot supply count as a residual of one for each so many


class Prediction(NamedTuple):
    """What the model expects at some points in the space of parameters, which are the first axis."""

    model: AgeModel  # at the end of the past
    by_area: np.ndarray  # 1+ whales, from the first year to the one after the last catch [year, area]
    abundance: np.ndarray  # [survey]
    ratios: np.ndarray  # share of females in the catch [sexed area]
    shortfall: np.ndarray  # past catches that could not be taken


@dataclass(frozen=True, kw_only=True)
class MixingProblem:
    """The data and the model of the fit.

    A point is the log of each stock's 1+ K, then of each free mixing parameter. The past has the mean mixing.
    """

    structure: Structure
    life: FixedLife
    forcing: Forcing  # of the past
    mixing: MixingMatrices
    adult_age: int
    start_year: int
    catch: np.ndarray  # [year, area, sex]
    surveys: Surveys  # with any bias divided out
    is_minimum: np.ndarray  # whether an estimate says only that there were at least so many [survey]
    covered: np.ndarray  # whether a survey counted an area [survey, area]
    sexed: np.ndarray  # the areas that have a sex ratio and a catch
    ratios: np.ndarray  # their shares of females
    samples: np.ndarray  # the whales behind each, as bootstrapped
    ratio_weight: float  # w
    first_gamma: float  # where the search for each γ starts; an Ω starts at 1
    penalty_spread: float

    @property
    def parameter_names(self) -> list[str]:
        return [*(f"K of {stock}" for stock in self.mixing.stocks), *self.mixing.free]

    @cached_property
    def biology(self) -> Biologies:
        return fixed_biologies(self.structure, self.life, len(self.mixing.stocks))

    @cached_property
    def first_mixing(self) -> np.ndarray:
        """The logs of the free mixing parameters, where their search starts."""
        return np.array([np.log(self.first_gamma) if "gamma" in name else 0 for name in self.mixing.free])

    @cached_property
    def first_presence(self) -> np.ndarray:
        """The share of each stock that is then in each area [stock, area], averaged over matrices and groups."""
        return self.mixing.shares(self.first_mixing[None])[0].mean(axis=(0, 3))

    @cached_property
    def first_point(self) -> np.ndarray:
        """Each stock starts with the mean estimates and half the catches of the areas, by its share of their whales."""
        estimates = self.covered * (self.surveys.estimate / self.covered.sum(axis=1))[:, None]  # [survey, area]
        area_sizes = estimates.sum(axis=0) / self.covered.sum(axis=0) + self.catch.sum(axis=(0, 2)) / 2
        stock_sizes = self.first_presence / self.first_presence.sum(axis=0) @ area_sizes
        return np.append(np.log(stock_sizes), self.first_mixing)

    def predict(self, points: np.ndarray) -> Prediction:
        """The abundances of eq. F.2 and the sex ratios of eq. G.4."""
        stocks = len(self.mixing.stocks)
        model = unexploited(
            self.structure,
            self.biology,
            np.exp(points[:, :stocks]),
            range(self.start_year, self.start_year + len(self.catch)),
            forcing=self.forcing,
            stock_names=self.mixing.stocks,
            mixing=self.mixing.shares(points[:, stocks:]).mean(axis=1),
            group=mixing_groups(self.structure.plus_group, self.adult_age),
        )
        past = model.take(self.start_year, self.catch[None])
        assert past.area_population is not None and past.area_exposed is not None  # there are several areas
        by_area = np.concatenate([model.area_pristine[:, None], past.area_population[..., ONE_PLUS]], axis=1)
        females, males = np.moveaxis(past.area_exposed[:, :, self.sexed], -1, 0)
        female_share = females / np.maximum(females + males, 1e-300)
        taken = self.catch[:, self.sexed].sum(axis=2)
        return Prediction(
            model=model,
            by_area=by_area,
            abundance=(by_area[:, self.surveys.year - self.start_year] * self.covered).sum(axis=2),
            ratios=(female_share * taken).sum(axis=1) / taken.sum(axis=0),
            shortfall=(self.catch.sum(axis=2) - past.catch).sum(axis=(1, 2)),
        )

    def within_reach(self, points: np.ndarray) -> np.ndarray:
        """The `points`, held near enough to the first that no size overflows, however far a search steps."""
        return np.clip(points, self.first_point - 30, self.first_point + 30)

    def residuals(self, points: np.ndarray, abundance: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        """Half the sum of their squares is L1 + L2 (eqs G.2, as we read it, and G.3), with our two penalties.

        The likelihood of a minimum is the chance that a full count would have been higher. Its residual is the root
        of -2 times the logarithm of that chance, so it fades to nothing as the model rises above the estimate.
        """
        expected = self.predict(self.within_reach(points))
        of_abundance = np.log(np.maximum(expected.abundance, 1e-300) / abundance) / self.surveys.cv
        of_abundance[:, self.is_minimum] = np.sqrt(-2 * log_ndtr(of_abundance[:, self.is_minimum]))
        of_ratios = np.sqrt(2 * self.ratio_weight) * (expected.ratios - ratios)
        of_parameters = (points - self.first_point) / self.penalty_spread
        return np.column_stack([of_abundance, of_ratios, of_parameters, expected.shortfall / SHORTFALL_UNIT])

    def search(self, abundance: np.ndarray, ratios: np.ndarray, first: np.ndarray) -> Arrays:
        """The best `point` for these targets, its log-scale standard `errors`, and whether the search `converged`.

        It has if a Gauss-Newton step promises next to nothing and every past catch could be taken.
        """
        tried: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

        def residuals_and_slopes(point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """One projection gives all, since the model runs its points side by side."""
            if point.tobytes() not in tried:
                neighbours = point + STEP * np.eye(len(point))
                values = self.residuals(np.vstack([point, neighbours]), abundance, ratios)
                tried[point.tobytes()] = values[0].copy(), np.ascontiguousarray((values[1:] - values[0]) / STEP)
            return tried[point.tobytes()]

        point = scipy.optimize.least_squares(
            lambda point: residuals_and_slopes(point)[0],
            first,
            lambda point: residuals_and_slopes(point)[1].T,
            method="lm",
            x_scale=1.0,
            ftol=1e-7,
        ).x
        residuals, slopes = residuals_and_slopes(point)
        covariance = np.linalg.inv(slopes @ slopes.T)
        gradient = slopes @ residuals
        is_settled = gradient @ covariance @ gradient < SETTLED
        catches_taken = residuals[-1] * SHORTFALL_UNIT < 0.5
        return {
            "point": point,
            "errors": np.sqrt(np.diag(covariance)),
            "converged": is_settled & catches_taken,
            "chi_square": (residuals[: len(abundance)][~self.is_minimum] ** 2).sum(),
        }

    def targets(self, seed: int, chosen: range) -> tuple[np.ndarray, np.ndarray]:
        """Bootstrap abundances (eq. G.1) and sex ratios [target, …]. Our ratios are binomial."""
        target_addresses = addresses(seed, chosen)
        cv = self.surveys.cv
        errors = cv * normals(target_addresses, Process.TARGET_ABUNDANCE, [0], len(cv))[:, 0]
        abundance = self.surveys.estimate * np.exp(errors - cv**2 / 2)
        draws = uniforms(target_addresses, Process.TARGET_SEX_RATIO, [0], self.covered.shape[1])[:, 0, self.sexed]
        females = [list(map(binomial, self.samples, self.ratios, of_target)) for of_target in draws]
        return abundance, np.reshape(females, draws.shape) / self.samples

    def best(self) -> Arrays:
        """The result of the `search` on the real data."""
        return self.search(self.surveys.estimate, self.ratios, self.first_point)


def bootstrap(problem: MixingProblem, seed: int, chosen: range) -> Arrays:
    """A fit to each `chosen` target, and its past. Searches start from the fit to the real data, or else afresh."""
    best_point = problem.best()["point"]
    fits = []
    for abundance, ratios in zip(*problem.targets(seed, chosen), strict=True):
        found = problem.search(abundance, ratios, best_point)
        if not found["converged"]:
            found = problem.search(abundance, ratios, problem.first_point)
        past = problem.predict(found["point"][None])
        found["target_ratios"] = ratios
        found["ratios"] = past.ratios[0]
        found["by_area"] = past.by_area[0]
        found |= {name: array[0] for name, array in past.model.snapshot().items()}
        fits.append(found)
    return {name: np.array([found[name] for found in fits]) for name in fits[0]}
