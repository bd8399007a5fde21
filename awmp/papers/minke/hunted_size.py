"""What fixes the number of whales in one sub-area: a profile of the conditioning's objective, term by term."""

from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd

from awmp.conditioning.by_bootstrap.fit import BootstrapFit
from awmp.conditioning.by_bootstrap.least_squares import MixingProblem
from awmp.core.paths import bundled
from awmp.papers.minke.conditioning import MinkeFits

FACTORS = 2.0 ** np.arange(-1.5, 3.1, 0.5)  # on the fitted size; one of them is 1
GRIP = 0.005  # the log-scale spread within which a size is held
CRITICAL = 3.84  # the 95% point of χ² with one degree of freedom
WIDENING = 3  # the factor on the penalty's spread that shows how much it holds
DATA_TERMS = ["Its own estimates", "Other estimates", "Sex ratios"]
TERMS = [*DATA_TERMS, "Our penalties"]


@dataclass(frozen=True, kw_only=True)
class _HeldSize(MixingProblem):
    """The problem of conditioning, with one sub-area's 1+ size at the start of management held at a value."""

    area: int
    size: float

    def residuals(self, points: np.ndarray, abundance: np.ndarray, ratios: np.ndarray) -> np.ndarray:
        usual = super().residuals(points, abundance, ratios)
        reached = _sizes(self, self.within_reach(points), self.area)
        of_size = np.log(np.maximum(reached, 1e-300) / self.size) / GRIP
        return np.column_stack([usual[:, :-1], of_size, usual[:, -1]])  # the search reads the shortfall last


def _sizes(problem: MixingProblem, points: np.ndarray, area: int) -> np.ndarray:
    """The 1+ whales in an area at the start of management, under the mean mixing [point]."""
    return problem.predict(points).by_area[:, -1, area]


def _fitted_size(problem: MixingProblem, area: int) -> float:
    return _sizes(problem, problem.best()["point"][None], area).item()


def _terms(problem: MixingProblem, point: np.ndarray, area: int) -> list[float]:
    """Twice the objective at a point, in the parts that `TERMS` names."""
    [squares] = problem.residuals(point[None], problem.surveys.estimate, problem.ratios) ** 2
    ends = np.cumsum([len(problem.surveys), len(problem.ratios)])
    of_surveys, of_ratios, of_penalties = np.split(squares, ends)
    is_own = problem.covered[:, area]
    return [of_surveys[is_own].sum(), of_surveys[~is_own].sum(), of_ratios.sum(), of_penalties.sum()]


def _profile(fit: BootstrapFit, area: int) -> pd.DataFrame:
    problem = fit.problem
    best_point = fit.best["point"]
    keys = {field.name: getattr(problem, field.name) for field in fields(problem)}
    fitted_size = _sizes(problem, best_point[None], area).item()
    rows = []
    for outward in (FACTORS[FACTORS < 1][::-1], FACTORS[FACTORS >= 1]):  # each search starts from its neighbour's end
        point = best_point
        for factor in outward:
            held = _HeldSize(**keys, area=area, size=factor * fitted_size)
            point = held.search(problem.surveys.estimate, problem.ratios, point)["point"]
            rows.append([_sizes(problem, point[None], area).item(), fitted_size, *_terms(problem, point, area)])
    table = pd.DataFrame(rows, columns=["size", "fitted", *TERMS]).sort_values("size")
    table[TERMS] -= table[TERMS].min()
    return table


def profile(fits: MinkeFits, area: str) -> pd.DataFrame:
    """The real data fitted again, with the `area`'s 1+ `size` at the start of management held at each of some values.

    Each of the `TERMS` is a part of twice the objective, less its own least value. It is for the first trial of each
    hypothesis, whose size when it is not held is `fitted`.
    """
    profiles = []
    for label, fit in fits.by_hypothesis.items():
        profiles.append(_profile(fit, fit.start.geography.areas.index(area)).assign(trial=label))
    return pd.concat(profiles, ignore_index=True)


def _crossing(sizes: np.ndarray, deviances: np.ndarray) -> float:
    """The size at which `deviances`, which start below `CRITICAL`, first reach it; NaN if they never do."""
    beyond = np.flatnonzero(deviances >= CRITICAL)
    if not len(beyond):
        return np.nan
    around = slice(beyond[0] - 1, beyond[0] + 1)
    return float(np.exp(np.interp(np.sqrt(CRITICAL), np.sqrt(deviances[around]), np.log(sizes[around]))))


def bounds(fits: MinkeFits, area: str, profiled: pd.DataFrame) -> pd.DataFrame:
    """For each hypothesis of a `profile`, the `area`'s `fitted` size and what holds it there.

    From `lowest` to `highest`, the data's terms are together within `CRITICAL` of their least. An end is NaN if the
    profile does not reach it. `bounded_by` is the term that is greatest at the first size beyond `highest`.
    The other sizes are fitted with any minimums taken `as_full_counts`, and under a `weaker_penalty`.
    """
    rows = []
    for label, fit in fits.by_hypothesis.items():
        problem = fit.problem
        place = fit.start.geography.areas.index(area)
        own = profiled[profiled["trial"] == label]
        sizes = own["size"].to_numpy()
        deviances = own[DATA_TERMS].sum(axis=1).to_numpy()
        deviances = deviances - deviances.min()
        likeliest = int(deviances.argmin())
        highest = _crossing(sizes[likeliest:], deviances[likeliest:])
        beyond = own.loc[own["size"] >= highest, DATA_TERMS]
        as_full_counts = replace(problem, is_minimum=np.zeros_like(problem.is_minimum))
        weaker_penalty = replace(problem, penalty_spread=WIDENING * problem.penalty_spread)
        rows.append(
            {
                "trial": label,
                "only_minimums": area in fit.without_upper_bound,
                "fitted": own["fitted"].iloc[0],
                "lowest": _crossing(sizes[likeliest::-1], deviances[likeliest::-1]),
                "highest": highest,
                "bounded_by": beyond.iloc[0].idxmax() if len(beyond) else "Nothing tried",
                "weaker_penalty": _fitted_size(weaker_penalty, place),
                "as_full_counts": _fitted_size(as_full_counts, place),
            }
        )
    return pd.DataFrame(rows)


def later_estimates(first_year: int) -> pd.DataFrame:
    """The `year`, `estimate` and `cv` of the real surveys off West Greenland from `first_year` on."""
    surveys = pd.read_csv(bundled("data", "abundance", "west_greenland_minke.csv"), comment="#")
    return surveys[surveys["year"] >= first_year]
