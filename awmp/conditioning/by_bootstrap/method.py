"""Conditioning by bootstrap (the minke draft, section G): from the data to a pool of fits, and to the replicates."""

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from awmp.conditioning.area_catches import AreaCatches, areas_named
from awmp.conditioning.by_bootstrap.fit import BootstrapFit
from awmp.conditioning.by_bootstrap.least_squares import MixingProblem, bootstrap
from awmp.conditioning.part import OtherParts, Variable
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.errors import InputError, unknown
from awmp.core.parts import DataFile, Name
from awmp.core.workers import Task, blocks
from awmp.observation.part import survey_scale
from awmp.population.ages.fixed_life import AgesInSubareas, FixedLife
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.mixing import read_mixing
from awmp.population.ages.model import SNAPSHOT
from awmp.population.ages.structure import Structure
from awmp.records.geography import Geography
from awmp.records.history import Surveys, parts_of
from awmp.records.tables import read_record, surveys_where


class ByBootstrap(AreaCatches):
    """Stocks that start from K, with sizes and mixing that are fitted to surveys and to the catches' sex ratios."""

    suits = AgesInSubareas
    variables: ClassVar = {
        "converged": Variable("1", "1 if the fit to the replicate's bootstrap target converged, else 0"),
        "chi_square": Variable(
            "1", "Sum of that fit's squared misses of abundance, each over its CV, but for minimums"
        ),
    }

    surveys: Annotated[str, DataFile("abundance")] = Field(
        description="A built-in survey record, or a file with an area column"
    )
    held: tuple[tuple[Name, Annotated[float, Field(ge=0)]], ...] = Field(
        default=(), description="Pairs of a mixing parameter that is not fitted, and its value"
    )
    sex_ratio_weight: float = Field(gt=0, le=1e6, description="Weight of the catch sex ratios in the fit, w")
    largest_sample: int = Field(ge=1, le=100_000, description="Most whales behind a bootstrapped sex ratio")
    first_gamma: float = Field(ge=0.001, le=100, description="Where the search for each γ starts, and is pulled to")
    penalty_spread: float = Field(
        ge=0.1, le=100, description="Log-scale spread of the weak pull of each parameter to where its search starts"
    )
    pool: int = Field(ge=1, le=10_000, description="Bootstrap targets; replicate i takes target i modulo this")

    def prepare(self, parts: OtherParts) -> "BootstrapMethod":
        population = parts.population
        assert isinstance(population, AgesInSubareas)
        areas = population.subareas
        record = read_record(self, self.path("catches"), self.path("surveys"), report_gaps=False)
        stop = parts.observation.end_of_real_surveys(self.first_year)
        is_in_time = (self.start_year <= record.surveys.year) & (record.surveys.year < stop)
        is_fitted = is_in_time & (record.survey_use != "sla")
        surveys = surveys_where(record.surveys, is_fitted)
        told_surveys = surveys_where(record.surveys, is_in_time & (record.survey_use != "fit"))
        self._refuse_other_areas("surveys", record.surveys.area[is_in_time], areas)
        self._check_fitted(surveys, record.survey_is_minimum[is_fitted], areas, stop)
        self._refuse_other_areas("catches", record.catches.area, areas)
        ratios = self.read_sex_ratios()
        catch = self.by_area_and_sex(record.catches, ratios, areas)
        sexed = [area for place, area in enumerate(areas) if area in ratios and catch[:, place].any()]
        mixing = read_mixing(population.path("mixing"), areas, dict(self.held), sexed)
        population.check(mixing.stocks, self.first_year, self.start_year)
        population.refuse_priors(mixing.stocks)
        problem = MixingProblem(
            structure=population.only(Structure),
            life=population.only(FixedLife),
            forcing=population.only(Forcing).in_the_past(self.first_year),
            mixing=mixing,
            adult_age=population.adult_age,
            start_year=self.start_year,
            catch=catch,
            surveys=replace(surveys, estimate=surveys.estimate / parts.observation.bias_in(surveys.area.tolist())),
            is_minimum=record.survey_is_minimum[is_fitted],
            covered=np.array([np.isin(areas, parts_of(label)) for label in surveys.area]),
            sexed=np.flatnonzero(np.isin(areas, sexed)),
            ratios=np.array([ratios[area].females for area in sexed]),
            samples=np.array([min(round(ratios[area].sample), self.largest_sample) for area in sexed], float),
            ratio_weight=self.sex_ratio_weight,
            first_gamma=self.first_gamma,
            penalty_spread=self.penalty_spread,
        )
        geography = Geography(
            stocks=problem.mixing.stocks,
            areas=areas,
            presence=problem.first_presence,
            surveyed=tuple(dict.fromkeys(surveys.area.tolist())),
        )
        female_share = [ratios[area].females if area in ratios else population.female_share for area in areas]
        return BootstrapMethod(self, problem, geography, told_surveys, np.array(female_share))

    def _refuse_other_areas(self, key: str, labels: np.ndarray, areas: tuple[str, ...]) -> None:
        strays = sorted(areas_named(labels) - set(areas))
        if strays:
            raise InputError(f"{self.path(key)}: in the column area, {unknown('area', strays[0], areas)}")

    def _check_fitted(self, surveys: Surveys, is_minimum: np.ndarray, areas: tuple[str, ...], stop: int) -> None:
        """Every sub-area needs an estimate to fit from before `stop`, alone or with others. It may be a minimum."""
        unsurveyed = [area for area in areas if area not in areas_named(surveys.area)]
        if unsurveyed or not (surveys.estimate > 0).all():
            lack = f"; {unsurveyed[0]} has none" if unsurveyed else ""
            raise InputError(
                f"{self.path('surveys')}: give every sub-area an estimate to fit before {stop}, and none of zero{lack}"
            )
        if is_minimum.all():
            raise InputError(f"{self.path('surveys')}: minimums alone give no scale; give an estimate that is none")


@dataclass(frozen=True)
class BootstrapMethod:
    keys: ByBootstrap
    problem: MixingProblem
    geography: Geography
    surveys: Surveys  # as the rules are told them
    female_share: np.ndarray  # of future catches [area]

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        return [Task(bootstrap, (self.problem, seed, block)) for block in blocks(min(replicates, self.keys.pool))]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> BootstrapFit:
        keys, problem = self.keys, self.problem
        targets = np.arange(replicates) % keys.pool
        each = {name: array[targets] for name, array in found.items()}
        stocks = len(self.geography.stocks)
        start = Start(
            first_year=keys.first_year,
            environment_from=keys.first_year,
            geography=self.geography,
            past_catch=problem.catch.sum(axis=2),
            past_catch_by_sex=problem.catch,
            surveys=self.surveys,
            past_population=each["by_area"],
            state={
                "pristine": np.exp(each["point"][:, :stocks]),
                **{name: each[name] for name in SNAPSHOT if name in each},
                "stock_names": np.tile(self.geography.stocks, (replicates, 1)),
                "mixing": np.concatenate([problem.mixing.shares(point[None, stocks:]) for point in each["point"]]),
                "female_share": np.tile(self.female_share, (replicates, 1)),
                "survey_scale": survey_scales(problem, each["by_area"]),
            },
        )
        parameters = pd.DataFrame(np.exp(each["point"]), columns=problem.parameter_names)
        # The surveyed areas, and groups of areas, in the trial's order.
        covered = dict(zip(problem.surveys.area.tolist(), problem.covered, strict=True))
        labels = sorted(covered, key=lambda label: (covered[label].argmax(), covered[label].sum()))
        warnings = _warnings(found["converged"])
        return BootstrapFit(
            start=start,
            parameters=parameters.assign(converged=each["converged"].astype(np.int8), chi_square=each["chi_square"]),
            past_sizes={label: found["by_area"] @ covered[label] for label in labels},
            observed=problem.surveys,
            observed_are="Dots are the real estimates, minimums included, with 95% intervals and any bias taken out",
            warnings=warnings,
            warning_in_runs=(keys.path("surveys"), f"at MSYR {problem.life.msyr:g}, {warnings[0]}")
            if warnings
            else None,
            problem=problem,
            bootstrap=found,
        )


def _warnings(converged: np.ndarray) -> list[str]:
    failed = np.flatnonzero(~converged)
    if not len(failed):
        return []
    return [
        f"{len(failed)} of {len(converged)} fits did not converge (targets {', '.join(map(str, failed[:10]))}); "
        "their replicates are run, and have converged = 0 in the results"
    ]


def survey_scales(problem: MixingProblem, by_area: np.ndarray) -> np.ndarray:
    """τ of eq. F.4 [replicate, area], from the past 1+ sizes `by_area`[replicate, year, area].

    An area with no survey of its own takes the squared CVs of those that it shared, times the number of their areas,
    so that the sum of their future estimates is about as precise as before.
    """
    areas_covered = problem.covered.sum(axis=1)  # [survey]
    scales = []
    for area, is_covered in enumerate(problem.covered.T):
        used = is_covered & (areas_covered == areas_covered[is_covered].min())
        sizes = np.ascontiguousarray(by_area[:, problem.surveys.year[used] - problem.start_year, area])
        squared_cv = (areas_covered * problem.surveys.cv**2)[used].mean()
        scales.append(survey_scale(squared_cv, sizes.mean(axis=1) / by_area[:, 0, area]))
    return np.column_stack(scales)
