"""Fitting pristine sizes and mixing to abundance and catch sex ratios (the minke draft, section G)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from awmp.conditioning.areas import biologies, unexploited
from awmp.conditioning.mixing import Mixing
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, binomial, normals, uniforms
from awmp.population.ages.model import AgeModel, Biologies
from awmp.population.ages.structure import Structure
from awmp.records.history import Surveys
from awmp.trials.areas import FixedLife

STEP = 1e-6  # of a log parameter, for its derivatives
SETTLED = 1e-3  # the most by which a further step may promise to lower twice the objective
SHORT = 10.0  # whales; past catches that the stocks cannot supply count as a residual of one for each so many


def groups(structure: Structure, adult_age: int) -> np.ndarray:
    """The row of the mixing matrix that each sex and age follows: 0 for adult females, else 1."""
    juvenile = np.arange(structure.plus_group + 1) < adult_age
    return np.array([juvenile, np.ones_like(juvenile)], int)


class Prediction(NamedTuple):
    """The first axis is of points in the space of parameters."""

    model: AgeModel  # at the end of the past
    by_area: np.ndarray  # 1+ whales, from the first year to the one after the last catch [year, area]
    abundance: np.ndarray  # [survey]
    ratios: np.ndarray  # [sexed area]
    short: np.ndarray  # past catches that could not be taken


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A point is the log of each stock's 1+ K, then of each free mixing parameter. The past has the mean mixing."""

    structure: Structure
    life: FixedLife
    mixing: Mixing
    adult_age: int
    start_year: int
    catch: np.ndarray  # [year, area, sex]
    surveys: Surveys  # with any bias divided out
    covered: np.ndarray  # whether a survey counted an area [survey, area]
    sexed: np.ndarray  # the areas that have a sex ratio and a catch
    ratios: np.ndarray  # their shares of females
    samples: np.ndarray  # the whales behind each, as bootstrapped
    weight: float  # w
    first_gamma: float  # where the search for each γ starts; an Ω starts at 1
    spread: float  # of the penalty

    @cached_property
    def biology(self) -> Biologies:
        return biologies(self.structure, self.life, len(self.mixing.stocks))

    @cached_property
    def start(self) -> np.ndarray:
        """Each stock starts with the mean estimates and half the catches of the areas, by its share of their whales."""
        mixing = np.array([np.log(self.first_gamma) if "gamma" in name else 0 for name in self.mixing.free])
        use = self.mixing.shares(mixing[None])[0].mean(axis=(0, 3))
        each = self.covered * (self.surveys.estimate / self.covered.sum(axis=1))[:, None]
        level = each.sum(axis=0) / self.covered.sum(axis=0) + self.catch.sum(axis=(0, 2)) / 2
        return np.append(np.log(use / use.sum(axis=0) @ level), mixing)

    def predict(self, points: np.ndarray) -> Prediction:
        """The abundances of eq. F.2 and the sex ratios of eq. G.4."""
        stocks, group = len(self.mixing.stocks), groups(self.structure, self.adult_age)
        pristine, mixing = np.exp(points[:, :stocks]), self.mixing.shares(points[:, stocks:]).mean(axis=1)
        model = unexploited(self.structure, self.biology, pristine, range(len(self.catch)), mixing=mixing, group=group)
        run = model.take(0, self.catch[None])
        assert run.area_population is not None and run.area_exposed is not None  # there are several areas
        by_area = np.concatenate([model.area_pristine[:, None], run.area_population[..., 0]], axis=1)
        exposed, taken = run.area_exposed[:, :, self.sexed], self.catch[:, self.sexed].sum(axis=2)
        females = exposed[..., 0] / np.maximum(exposed[..., 0] + exposed[..., 1], 1e-300)
        return Prediction(
            model=model,
            by_area=by_area,
            abundance=(by_area[:, self.surveys.year - self.start_year] * self.covered).sum(axis=2),
            ratios=(females * taken).sum(axis=1) / taken.sum(axis=0),
            short=(self.catch.sum(axis=2) - run.catch).sum(axis=(1, 2)),
        )

    def residuals(self, points: np.ndarray, abundance: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        """Half the sum of their squares is L1 + L2 (eqs G.2, as we read it, and G.3), with our two penalties."""
        expected = self.predict(np.clip(points, self.start - 30, self.start + 30))
        misses = np.log(np.maximum(expected.abundance, 1e-300) / abundance) / self.surveys.cv
        pulls = (points - self.start) / self.spread
        return np.column_stack(
            [misses, np.sqrt(2 * self.weight) * (expected.ratios - ratios), pulls, expected.short / SHORT]
        )

    def fit(self, abundance: np.ndarray, ratios: np.ndarray, first: np.ndarray) -> Arrays:
        """The best `point` for these targets, its log-scale standard `errors`, and whether the search `converged`.

        It has if a Gauss-Newton step promises next to nothing and every past catch could be taken.
        """
        tried: dict[bytes, np.ndarray] = {}

        def around(point: np.ndarray) -> np.ndarray:
            """The residuals, then their slopes. One projection gives all, since the model runs its points abreast."""
            if point.tobytes() not in tried:
                values = self.residuals(np.vstack([point, point + STEP * np.eye(len(point))]), abundance, ratios)
                tried[point.tobytes()] = np.vstack([values[0], (values[1:] - values[0]) / STEP])
            return tried[point.tobytes()]

        point = least_squares(
            lambda x: around(x)[0], first, lambda x: around(x)[1:].T, method="lm", x_scale=1.0, ftol=1e-7
        ).x
        misses, slopes = around(point)[0], around(point)[1:]
        covariance, gradient = np.linalg.inv(slopes @ slopes.T), slopes @ misses
        return {
            "point": point,
            "errors": np.sqrt(np.diag(covariance)),
            "converged": (gradient @ covariance @ gradient < SETTLED) & (misses[-1] * SHORT < 0.5),
            "chi_square": (misses[: len(abundance)] ** 2).sum(),
        }

    def targets(self, seed: int, chosen: range) -> tuple[np.ndarray, np.ndarray]:
        """Bootstrap abundances (eq. G.1) and sex ratios [target, …]. Our ratios are binomial."""
        rows, cv = addresses(seed, chosen), self.surveys.cv
        errors = cv * normals(rows, Process.TARGET_ABUNDANCE, [0], len(cv))[:, 0]
        luck = uniforms(rows, Process.TARGET_SEX_RATIO, [0], self.covered.shape[1])[:, 0, self.sexed]
        females = [list(map(binomial, self.samples, self.ratios, row)) for row in luck]
        return self.surveys.estimate * np.exp(errors - cv**2 / 2), np.reshape(females, luck.shape) / self.samples

    def best(self) -> Arrays:
        """The fit to the real data."""
        return self.fit(self.surveys.estimate, self.ratios, self.start)


def fits(problem: Problem, seed: int, chosen: range) -> Arrays:
    """A fit to each `chosen` target, and its past. Searches start from the fit to the real data, or else afresh."""
    first, rows = problem.best()["point"], []
    for abundance, ratios in zip(*problem.targets(seed, chosen), strict=True):
        found = problem.fit(abundance, ratios, first)
        found = found if found["converged"] else problem.fit(abundance, ratios, problem.start)
        past = problem.predict(found["point"][None])
        found |= {"target_ratios": ratios, "ratios": past.ratios[0], "by_area": past.by_area[0]}
        rows.append(found | {"numbers": past.model.numbers[..., 0]})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}
