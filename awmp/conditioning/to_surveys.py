"""Conditioning the individual-based model on a real stock's catches and surveys, in the manner of Annex F.

Abundance is weighed against the surveys on the model's expected values. Each replicate then draws an abundance, and
its K is solved under its own random history. That history follows expected values, in its own good and bad years,
until a lifetime before the abundance is to be hit: long catches would magnify earlier chance beyond any K's reach.
The loss in a past event that has a prior is weighed and drawn together with abundance.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from awmp.conditioning.attempts import until_sound
from awmp.conditioning.part import HISTORIES_DISCARDED, Fit, OtherParts, Section
from awmp.conditioning.stock_record.diagnostics import misfit_warnings, trends
from awmp.conditioning.stock_record.evidence import OBSERVED_ARE, Evidence, could_be_real
from awmp.conditioning.stock_record.keys import OF_THE_RECORD, OnARecord
from awmp.conditioning.stock_record.reading import read_evidence
from awmp.core.by_name import check_names
from awmp.core.cache import Arrays
from awmp.core.parts import idle
from awmp.core.priors import read_prior
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.events import NO_EVENTS, Events, losses_at
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel, expected_counts, one_stocks_events, whole
from awmp.population.individual.part import Individuals
from awmp.population.individual.productivity import productivity
from awmp.records.geography import WHOLE, Geography
from awmp.records.history import AgeClasses
from awmp.records.truth import ONE_PLUS

NODES = 48  # abundances whose pasts are solved for
POINTS = 4000  # abundances to which those pasts are interpolated
LOSS_SETS = 128  # sets of past losses that are weighed, for each loss that has a prior
FEWEST_SETS = 10  # of those, in effect, below which the posterior is too coarse
TOLERANCE = 0.02  # how near a replicate must come to its abundance, unless it is within one whale
GOLDEN = (1 + 5**0.5) / 2  # its multiples spread evenly, modulo 1
LIFETIME = 60  # years
MOST_TAKEN = 0.9  # the share of a stock that one year's catch can be
PATIENCE = 300  # histories drawn in vain, one after another, before the trial is given up


class ToSurveys(OnARecord):
    """A small stock whose abundance is drawn in proportion to its likelihood."""

    suits = Individuals
    chosen_by = ("catches", "surveys", "index")
    variables: ClassVar = {
        **OF_THE_RECORD,
        **HISTORIES_DISCARDED,
    }

    start_depletion: float = Field(
        default=1, ge=0.01, le=1, description="Share of K when the model starts; below 1, there is no burn-in"
    )
    burn_in_years: int = Field(default=200, ge=0, le=1000, description="Years without a hunt, starting from K")
    pool: int = Field(default=250, ge=1, le=10_000, description="Not used with a record, but allowed")

    def idle_keys(self) -> dict[str, str]:
        return {
            **idle("pool", "each replicate draws its own abundance", True),
            **idle("burn_in_years", "start_depletion is below 1", self.start_depletion < 1),
        }

    def prepare(self, parts: OtherParts) -> "SurveysMethod":
        biology = parts.population.only(Biology)
        productivity(biology)  # refuses a biology that is impossible
        burn_in_years = self.burn_in_years if self.start_depletion == 1 else 0
        check_names("abundance", self.abundance, "stock", ())
        events = parts.population.only(Events)
        events.check((WHOLE,), self.first_year, self.start_year)
        evidence = read_evidence(self, parts, Geography())
        past = SmallStockPast(
            biology, evidence, burn_in_years, self.start_depletion, events.in_the_past(self.first_year)
        )
        return SurveysMethod(self, past, 0.5 if biology.female_share is None else biology.female_share)


@dataclass(frozen=True)
class SmallStockPast:
    """A stock from the start of any burn-in to that of management."""

    biology: Biology
    evidence: Evidence
    burn_in_years: int
    start_depletion: float
    events: Events = NO_EVENTS
    expected_throughout: bool = False  # whether it follows expected values to the end

    @property
    def years(self) -> range:
        return range(self.evidence.start_year - self.burn_in_years, self.evidence.first_year)

    @property
    def loss_priors(self) -> dict[str, str]:
        return self.events.uncertain_losses((WHOLE,))

    def whole_deaths(self) -> np.ndarray:
        """Whole whales that die in each of `years` [year, (female, male, unknown sex)]. Fractions are carried on."""
        evidence = self.evidence
        females, males = evidence.sexed_deaths[:, 0].T
        unsexed = np.maximum(evidence.deaths[:, 0] - females - males, 0)
        running = np.column_stack([females, males, unsexed]).cumsum(axis=0).round()
        return np.diff(running, axis=0, prepend=np.zeros((self.burn_in_years + 1, 3)))

    def project(self, addresses: np.ndarray, pristine: np.ndarray, event_factors: np.ndarray | None) -> Arrays:
        """The 1+ `sizes` [replicate, year from start_year], each year's `shortfall` of catch, and the last `counts`."""
        years, deaths = self.years, self.whole_deaths()
        counts = expected_counts(self.biology, self.start_depletion * pristine)
        model = IndividualModel.create(self.biology, pristine, addresses, years, counts, event_factors)
        expected_years = max(self.evidence.abundance_year - LIFETIME - years.start, 0)
        if self.expected_throughout:
            expected_years = len(years)
        model.follows_expected_values = True
        early = model.take(years.start, deaths[:expected_years])
        model.follows_expected_values = False
        model.counts = whole(model.counts)
        late = model.take(years.start + expected_years, deaths[expected_years:])

        later_sizes = np.hstack([early.population, late.population])[:, :, 0, ONE_PLUS]
        sizes = np.column_stack([counts.sum(axis=(1, 2, 3)), later_sizes])[:, self.burn_in_years :]
        due = deaths.sum(axis=1)[self.burn_in_years :]
        shortfall = due - np.hstack([early.catch, late.catch])[:, self.burn_in_years :, 0]
        is_short = (shortfall > 1e-9 * due) | (due > MOST_TAKEN * sizes[:, :-1])
        return {
            "pristine": pristine,
            "sizes": sizes,
            "shortfall": shortfall,
            "years_short": is_short.sum(axis=1),
            "counts": model.counts,
        }

    def hit(self, addresses: np.ndarray, abundance: np.ndarray, losses: Arrays) -> Arrays:
        """Each replicate's past from the K that comes nearest to its `abundance`, and whether that is `sound`.

        `losses` [replicate] are the values of the `loss_priors`.
        """
        factors = one_stocks_events(self.events, losses, addresses, self.years, self.years.stop)
        year = self.evidence.years_to_abundance
        allowed = 1e-3 * abundance if self.expected_throughout else np.maximum(TOLERANCE * abundance, 1)

        def miss(log_pristine: np.ndarray, chosen: np.ndarray) -> np.ndarray:
            """A catch that the stock cannot supply counts against it, so that extinction still points the way."""
            past = self.project(addresses[chosen], np.exp(log_pristine), None if factors is None else factors[chosen])
            reached = past["sizes"][:, year] - past["shortfall"][:, :year].sum(axis=1)
            return np.arcsinh(reached / abundance[chosen] - 1) * abundance[chosen] / allowed[chosen]

        lowest = np.log(abundance / 8)
        highest = np.log(8 * (abundance + self.evidence.deaths.sum()) / self.start_depletion)
        if factors is not None:
            lowest -= np.log(np.maximum(factors, 1)).sum(axis=1)
            highest -= np.log(np.minimum(factors, 1)).sum(axis=1)
        tolerances = {"fatol": 1, "xatol": 1e-13, "xrtol": 0}
        everyone = np.arange(len(addresses))
        from scipy.optimize.elementwise import find_root  # which is slow to load

        root = find_root(miss, (lowest, highest), args=(everyone,), tolerances=tolerances, maxiter=60)
        past = self.project(addresses, np.exp(np.where(np.isnan(root.x), highest, root.x)), factors)
        is_near = abs(past["sizes"][:, year] - abundance) <= allowed
        return past | {"sound": is_near & could_be_real(past["years_short"], past["sizes"])}


@dataclass(frozen=True)
class SurveysMethod:
    keys: ToSurveys
    past: SmallStockPast
    female_share: float  # of the catches whose sex is not on record
    geography: ClassVar[Geography] = Geography()

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        return [Task(posterior, (self.past, self.keys.abundance))]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> "SurveysFit":
        evidence = self.past.evidence
        if np.isnan(found["log_likelihood"]).all():
            raise evidence.why_no_past()
        tasks = [Task(histories, (self.past, found, seed, block)) for block in blocks(replicates)]
        [past] = run_groups([tasks], jobs, "Solving for K")
        sizes = past["sizes"]
        of_stocks = sizes[..., None]
        drawn = {name: past[name] for name in (*self.past.loss_priors, *evidence.priors)}
        state = drawn | {name: past[name] for name in ("pristine", "counts", "attempt")}
        start = evidence.start(of_stocks, state, self.past.years.start, self.female_share, AgeClasses())
        parameters = {
            "abundance": sizes[:, evidence.years_to_abundance],
            "K": past["pristine"],
            "depletion": sizes[:, -1] / past["pristine"],
            "lowest_size": sizes.min(axis=1),
            "histories_discarded": past["attempt"],
        }
        warnings = misfit_warnings(evidence, of_stocks, drawn) + _coarse_losses(found)
        return SurveysFit(
            start=start,
            parameters=pd.DataFrame(parameters | drawn),
            past_sizes={WHOLE: sizes},
            observed=evidence.unbiased_surveys(drawn),
            observed_are=OBSERVED_ARE,
            warnings=warnings,
            warning_in_runs=self.keys.warning_in_runs(warnings),
            past=self.past,
        )


@dataclass(frozen=True, kw_only=True)
class SurveysFit(Fit):
    past: SmallStockPast

    def sections(self) -> dict[str, Section]:
        return {
            "Productivity": productivity(self.past.biology).in_brief(),
            "Trend": trends(self.past.evidence, self.past_sizes[WHOLE][..., None], self.start.state),
        }


def posterior(past: SmallStockPast, prior: float | str) -> Arrays:
    """Evenly spaced quantiles of the `prior` on abundance, and the log-likelihood of each; NaN if no K gives it.

    If past losses have priors, sets of them are spread evenly over those, and take the abundances in turn.
    """
    priors = past.loss_priors
    steady = replace(past, biology=past.biology.steady(), expected_throughout=True)
    sets, point_count, node_count = 1, POINTS, NODES
    if priors:  # there are many more pasts to solve, so fewer of each set, with no burn-in: it would stay at K
        sets = LOSS_SETS * len(priors)
        point_count = sets * POINTS // 10
        node_count = NODES // 2
        steady = replace(steady, burn_in_years=0)
    loss_sets = losses_at(priors, _spread_evenly(sets, len(priors)))
    points = read_prior(prior).quantile((np.arange(point_count) + 0.5) / point_count) / past.evidence.abundance_bias
    nodes = np.unique(np.geomspace(points[0], points[-1], node_count))

    losses = {name: values.repeat(len(nodes)) for name, values in loss_sets.items()}
    solved = steady.hit(addresses(0, [0] * (sets * len(nodes))), np.tile(nodes, sets), losses)
    log_sizes = np.log(np.where(solved["sound"][:, None], solved["sizes"], np.nan))
    extra_cvs = {}
    for place, (name, of_cv) in enumerate(past.evidence.priors.items(), start=1):  # in Kronecker's sequence
        extra_cvs[name] = read_prior(of_cv).quantile((0.5 + np.arange(point_count) * GOLDEN ** (1 / place)) % 1)
    log_likelihood = np.empty(point_count)
    for place, at_nodes in enumerate(np.split(log_sizes, sets)):
        logs = [np.interp(np.log(points[place::sets]), np.log(nodes), of_year) for of_year in at_nodes.T]
        own_cvs = {name: values[place::sets] for name, values in extra_cvs.items()}
        log_likelihood[place::sets] = past.evidence.log_likelihood(np.exp(np.column_stack(logs))[..., None], own_cvs)

    loss_set = np.arange(point_count) % sets
    weighed = {"abundance": points, "log_likelihood": log_likelihood, "loss_set": loss_set} | extra_cvs
    return weighed | {name: values[loss_set] for name, values in loss_sets.items()}


def _spread_evenly(points: int, dimensions: int) -> np.ndarray:
    """Probabilities [point, dimension] that fill the unit cube evenly: Halton's sequence, which is not random."""
    if not dimensions:
        return np.empty((points, 0))
    from scipy.stats.qmc import Halton  # slow to import

    return Halton(dimensions, scramble=False).random(points + 1)[1:]


def _weights(weighed: Arrays) -> np.ndarray:
    """The likelihood of each point of a `posterior`, over the greatest; 0 where no K gives it."""
    return np.nan_to_num(np.exp(weighed["log_likelihood"] - np.nanmax(weighed["log_likelihood"])))


def _coarse_losses(weighed: Arrays) -> list[str]:
    """A warning, if few sets of past losses hold nearly all of the `posterior`."""
    by_set = np.bincount(weighed["loss_set"], _weights(weighed))
    effective = by_set.sum() ** 2 / (by_set**2).sum()
    if len(by_set) == 1 or effective >= FEWEST_SETS:
        return []
    return [
        f"in effect only {effective:.0f} of the {len(by_set)} sets of past losses that were tried fit the surveys, so "
        "the replicates share few values. Narrow the priors on the events' loss, or give some as numbers"
    ]


def histories(past: SmallStockPast, weighed: Arrays, seed: int, replicates: range) -> Arrays:
    """Each replicate's K (`pristine`), past 1+ `sizes` and last `counts`, for an abundance and losses from `weighed`.

    Abundance is a step function of K. If it steps over the target, or the stock runs out of whales, draw again.
    """
    cumulative = _weights(weighed).cumsum()

    def draw(pending: np.ndarray, attempt: int) -> tuple[np.ndarray, Arrays]:
        own = addresses(seed, pending, attempt)
        drawn = cumulative.searchsorted(cumulative[-1] * uniforms(own, Process.SELECTION, [0]).ravel())
        values = {name: weighed[name][drawn] for name in (*past.loss_priors, *past.evidence.priors)}
        found = past.hit(own, weighed["abundance"][drawn], values) | values
        return found["sound"], {name: found[name][found["sound"]] for name in ("pristine", "sizes", "counts", *values)}

    failure = (
        "no K both supplied the catches and gave the abundance. Lower msyr, "
        "make the environment milder, or set a later start_year with a start_depletion"
    )
    return until_sound(draw, replicates, PATIENCE, failure)
