"""The minke draft's trials: from their data to a bootstrap of fits, and from each fit to a replicate."""

from dataclasses import replace

import numpy as np

from awmp.conditioning.areas import biologies, commercial_rule, past_catches, sex_ratios, unexploited
from awmp.conditioning.bootstrap import Problem, fits, groups
from awmp.conditioning.mixing import read_mixing
from awmp.conditioning.start import Ground, Start
from awmp.conditioning.variants import read_variant
from awmp.core.cache import Arrays
from awmp.core.errors import InputError, unknown
from awmp.core.log import warn_about
from awmp.core.random import Process, addresses, normals, uniforms
from awmp.core.workers import Task, blocks
from awmp.population.ages.model import AgeModel
from awmp.population.ages.structure import Structure
from awmp.records.history import Surveys, parts_of
from awmp.records.tables import read_surveys
from awmp.trials.areas import FixedLife
from awmp.trials.data import data_path
from awmp.trials.schema import SubareaSettings


def real_surveys(settings: SubareaSettings) -> Surveys:
    """Those from start_year to the year before management. Every sub-area needs one, alone or with others."""
    path, areas = data_path("surveys", settings.surveys), settings.subareas
    surveys = read_surveys(path)
    kept = (settings.start_year <= surveys.year) & (surveys.year < settings.first_year)
    named = {part for label in surveys.area[kept] for part in parts_of(label)}
    if strays := sorted(named - set(areas)):
        raise InputError(f"{path}: in the column area, {unknown('area', strays[0], areas)}")
    if (absent := [area for area in areas if area not in named]) or not (surveys.estimate[kept] > 0).all():
        lack = f"; {absent[0]} has none" if absent else ""
        raise InputError(
            f"{path}: give every sub-area an estimate before {settings.first_year}, and none of zero{lack}"
        )
    return Surveys(surveys.year[kept], surveys.estimate[kept], surveys.cv[kept], surveys.area[kept])


def problem_of(settings: SubareaSettings) -> Problem:
    areas, surveys, ratios = settings.subareas, real_surveys(settings), sex_ratios(settings)
    catch = past_catches(settings, areas, only=True)
    sexed = [area for place, area in enumerate(areas) if area in ratios and catch[:, place].any()]
    return Problem(
        structure=settings.part(Structure),
        life=settings.part(FixedLife),
        mixing=read_mixing(data_path("mixing", settings.mixing), areas, dict(settings.held), sexed),
        adult_age=settings.adult_age,
        start_year=settings.start_year,
        catch=catch,
        surveys=Surveys(surveys.year, surveys.estimate / settings.survey_bias, surveys.cv, surveys.area),
        covered=np.array([np.isin(areas, parts_of(label)) for label in surveys.area]),
        sexed=np.flatnonzero(np.isin(areas, sexed)),
        ratios=np.array([ratios[area].females for area in sexed]),
        samples=np.array([min(round(ratios[area].sample), settings.largest_sample) for area in sexed], float),
        weight=settings.sex_ratio_weight,
        first_gamma=settings.first_gamma,
        spread=settings.penalty_spread,
    )


def _grounds(settings: SubareaSettings) -> tuple[Ground, ...]:
    path, surveyed = data_path("variant", settings.variant), set(real_surveys(settings).area.tolist())
    return read_variant(path, settings.subareas, commercial_rule(settings), settings.commercial_interval, surveyed)


def check(settings: SubareaSettings) -> None:
    problem_of(settings)
    _grounds(settings)


def tasks(settings: SubareaSettings, seed: int, replicates: int) -> list[Task]:
    problem = problem_of(settings)
    return [Task(fits, (problem, seed, block)) for block in blocks(min(replicates, settings.pool))]


def survey_scales(settings: SubareaSettings, problem: Problem, by_area: np.ndarray) -> np.ndarray:
    """τ [replicate, area] from the past 1+ sizes [replicate, year, area].

    An area with no survey of its own takes the squared CVs of those that it shared, times the number of their areas,
    so that the sum of their future estimates is about as precise as before.
    """
    scales, sharing = [], problem.covered.sum(axis=1)
    for area, covered in enumerate(problem.covered.T):
        used = covered & (sharing == sharing[covered].min())
        sizes = np.ascontiguousarray(by_area[:, problem.surveys.year[used] - settings.start_year, area])
        squared_cv = (sharing * problem.surveys.cv**2)[used].mean()
        scales.append(settings.survey_scale(squared_cv, sizes.mean(axis=1) / by_area[:, 0, area]))
    return np.column_stack(scales)


def assemble(settings: SubareaSettings, seed: int, replicates: int, found: Arrays, jobs: int | None) -> Start:
    problem, failed = problem_of(settings), np.flatnonzero(~found["converged"])
    if len(failed):
        warn_about(
            data_path("mixing", settings.mixing),
            f"at MSYR {settings.msyr:g}, {len(failed)} of {len(found['converged'])} fits did not converge (targets "
            f"{', '.join(map(str, failed[:10]))}); their replicates are run, and have converged = 0 in the results",
        )
    stocks, ratios = len(problem.mixing.stocks), sex_ratios(settings)
    females = [ratios[area].females if area in ratios else settings.female_share for area in settings.subareas]
    each = {name: array[np.arange(replicates) % settings.pool] for name, array in found.items()}
    aboriginal, *commercial = _grounds(settings)
    # A rule is tuned on the stock that has the greatest share of its whales in the hunt's area, before any fitting.
    use = problem.mixing.shares(problem.start[None, stocks:])[0].mean(axis=(0, 3)) @ np.isin(
        settings.subareas, aboriginal.seen
    )
    return Start(
        stocks=problem.mixing.stocks,
        areas=settings.subareas,
        grounds=(replace(aboriginal, stock=int(use.argmax())), *commercial),
        past_catch=problem.catch.sum(axis=2),
        surveys=real_surveys(settings),
        last_population=each["by_area"][:, -2],
        state={
            "pristine": np.exp(each["point"][:, :stocks]),
            "numbers": each["numbers"],
            "mixing": np.concatenate([problem.mixing.shares(point[None, stocks:]) for point in each["point"]]),
            "female_share": np.tile(females, (replicates, 1)),
            "survey_scale": survey_scales(settings, problem, each["by_area"]),
        },
        report={"converged": each["converged"].astype(np.int8), "chi_square": each["chi_square"]},
        make_model=make_model,
    )


def make_model(settings: SubareaSettings, seed: int, replicates: range, state: Arrays) -> AgeModel:
    """Section E: each year one of the matrices is drawn. Any noise in its entries leaves each row's sum as it was."""
    structure, matrices, rows = settings.part(Structure), state["mixing"], addresses(seed, replicates)
    model = unexploited(
        structure,
        biologies(structure, settings.part(FixedLife), matrices.shape[2]),
        state["pristine"],
        settings.managed_years,
        mixing=sum(matrices.swapaxes(0, 1)) / matrices.shape[1],
        group=groups(structure, settings.adult_age),
        female_share=state["female_share"][0],
    )
    model.numbers[:] = np.moveaxis(state["numbers"], 0, -1)

    def movement(year: int, sizes: np.ndarray) -> np.ndarray:
        drawn = (uniforms(rows, Process.MIXING, [year]).ravel() * matrices.shape[1]).astype(int)
        shares = matrices[np.arange(len(rows)), drawn]
        if not settings.mixing_cv:
            return shares
        noise = normals(rows, Process.MIXING_NOISE, [year], shares[0].size).reshape(shares.shape)
        noisy = shares * np.exp(np.sqrt(np.log1p(settings.mixing_cv**2)) * noise)
        return noisy * shares.cumsum(axis=2)[:, :, -1:] / noisy.cumsum(axis=2)[:, :, -1:]

    model.move_by(movement)
    return model
