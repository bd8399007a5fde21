"""The individual-based model, conditioned on a real stock's catches and surveys in the manner of Annex F.

Abundance is weighed against the surveys on the model's expected values. Each replicate then draws an abundance, and
its K is solved under its own random history. That history follows expected values, in its own good and bad years,
until a lifetime before the abundance is to be hit: long catches would magnify earlier luck beyond any K's reach.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root

from awmp.conditioning.attempts import until_sound
from awmp.conditioning.doubts import doubts, warn_of
from awmp.conditioning.draws import quantile
from awmp.conditioning.evidence import Evidence, borne, evidence_of
from awmp.conditioning.start import Start
from awmp.core.cache import Arrays
from awmp.core.random import Process, addresses, uniforms
from awmp.core.workers import Task, blocks, run_groups
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import IndividualModel, expected_counts, whole
from awmp.population.individual.productivity import productivity
from awmp.trials.priors import read_prior
from awmp.trials.schema import SmallStockSettings

NODES, POINTS = 48, 4000  # abundances whose pasts are solved for, and those to which the pasts are interpolated
TOLERANCE = 0.02  # how near a replicate must come to its abundance, unless it is within one whale
LIFETIME = 60  # years
MOST_TAKEN = 0.9  # the share of a stock that one year's catch can be
PATIENCE = 300  # histories drawn in vain, one after another, before the trial is given up


class Past(NamedTuple):
    """A stock from the start of any burn-in to that of management."""

    biology: Biology
    evidence: Evidence
    burn_in_years: int
    start_depletion: float
    average: bool = False  # follow expected values to the end

    @classmethod
    def of(cls, settings: SmallStockSettings) -> "Past":
        return cls(settings.part(Biology), evidence_of(settings), settings.years_unhunted, settings.start_depletion)

    @property
    def years(self) -> range:
        return range(self.evidence.plan.start_year - self.burn_in_years, self.evidence.plan.first_year)

    def project(self, rows: np.ndarray, pristine: np.ndarray) -> Arrays:
        """The 1+ `sizes` [replicate, year from the model's start], the catch left `short` in each year, and the end."""
        biology, years, plan = self.biology, self.years, self.evidence.plan
        counts = np.multiply.outer(self.start_depletion * pristine / biology.pristine, expected_counts(biology))
        model = IndividualModel.create(biology, rows, years, counts, pristine)
        due = np.diff(self.evidence.catch.cumsum().round(), prepend=np.zeros(self.burn_in_years + 1))  # whole whales
        turn = len(years) if self.average else max(plan.abundance_year - LIFETIME - years.start, 0)
        model.average = True
        first, early = counts.sum(axis=(1, 2, 3)), model.take(years.start, due[:turn])
        model.average, model.counts = False, whole(model.counts)
        late, kept = model.take(years.start + turn, due[turn:]), slice(self.burn_in_years, None)
        sizes = np.column_stack([first, early.population[:, :, 0, 0], late.population[:, :, 0, 0]])[:, kept]
        due, short = due[kept], (due - np.hstack([early.catch, late.catch])[..., 0])[:, kept]
        years_short = ((short > 1e-9 * due) | (due > MOST_TAKEN * sizes[:, :-1])).sum(axis=1)
        return {
            "pristine": pristine,
            "sizes": sizes,
            "short": short,
            "years_short": years_short,
            "counts": model.counts,
        }

    def hit(self, rows: np.ndarray, abundance: np.ndarray) -> Arrays:
        """Each replicate's past from the K that comes nearest to its `abundance`, and whether that is `sound`."""
        place = self.evidence.plan.abundance_year - self.evidence.plan.start_year
        allowed = 1e-3 * abundance if self.average else np.maximum(TOLERANCE * abundance, 1)

        def miss(log: np.ndarray, chosen: np.ndarray) -> np.ndarray:
            """A catch that the stock cannot supply counts against it, so that extinction still points the way."""
            run = self.project(rows[chosen], np.exp(log))
            reached = run["sizes"][:, place] - run["short"][:, :place].sum(axis=1)
            return np.arcsinh(reached / abundance[chosen] - 1) * abundance[chosen] / allowed[chosen]

        bracket = np.log(abundance / 8), np.log(8 * (abundance + self.evidence.catch.sum()) / self.start_depletion)
        tolerances = {"fatol": 1, "xatol": 1e-13, "xrtol": 0}
        root = find_root(miss, bracket, args=(np.arange(len(rows)),), tolerances=tolerances, maxiter=60)
        past = self.project(rows, np.exp(np.where(np.isnan(root.x), bracket[1], root.x)))
        return past | {"sound": (abs(past["sizes"][:, place] - abundance) <= allowed) & borne(past)}


def check(settings: SmallStockSettings) -> None:
    productivity(settings.part(Biology))
    evidence_of(settings)


def tasks(settings: SmallStockSettings, seed: int, replicates: int) -> list[Task]:
    return [Task(posterior, (Past.of(settings), settings.abundance))]


def posterior(past: Past, prior: float | str) -> Arrays:
    """Evenly spaced quantiles of the `prior` on abundance, and the log-likelihood of each; NaN if no K gives it."""
    points = quantile(read_prior(prior), (np.arange(POINTS) + 0.5) / POINTS) / past.evidence.bias
    nodes = np.unique(np.geomspace(points[0], points[-1], NODES))
    solved = past._replace(biology=past.biology.steady(), average=True).hit(addresses(0, [0] * len(nodes)), nodes)
    sizes = np.where(solved["sound"][:, None], solved["sizes"], np.nan)
    between = np.column_stack([np.exp(np.interp(np.log(points), np.log(nodes), np.log(year))) for year in sizes.T])
    return {"abundance": points, "log_likelihood": past.evidence.log_likelihood(between)}


def _histories(past: Past, weighed: Arrays, seed: int, replicates: range) -> Arrays:
    """Abundance is a step function of K. If it steps over the target, or the stock runs out of whales, draw again."""
    cumulative = np.nancumsum(np.exp(weighed["log_likelihood"] - np.nanmax(weighed["log_likelihood"])))

    def draw(pending: np.ndarray, attempt: int) -> tuple[np.ndarray, Arrays]:
        rows = addresses(seed, pending, attempt)
        drawn = cumulative.searchsorted(cumulative[-1] * uniforms(rows, Process.SELECTION, [0]).ravel())
        run = past.hit(rows, weighed["abundance"][drawn])
        return run["sound"], {key: run[key][run["sound"]] for key in ("pristine", "sizes", "counts")}

    failure = (
        "no K both supplied the catches and gave the abundance. Lower msyr, "
        "make the environment milder, or set a later start_year with a start_depletion"
    )
    return until_sound(draw, replicates, PATIENCE, failure)


def pasts(settings: SmallStockSettings, seed: int, replicates: int, weighed: Arrays, jobs: int | None) -> Arrays:
    """Each replicate's K (`pristine`), past 1+ `sizes` and final `counts`."""
    past = Past.of(settings)
    if np.isnan(weighed["log_likelihood"]).all():
        raise past.evidence.unbearable()
    group = [Task(_histories, (past, weighed, seed, block)) for block in blocks(replicates)]
    [found] = run_groups([group], jobs, "Solving for K")
    return found | {"abundance": found["sizes"][:, settings.abundance_year - settings.start_year]}


def assemble(settings: SmallStockSettings, seed: int, replicates: int, found: Arrays, jobs: int | None) -> Start:
    past, evidence = pasts(settings, seed, replicates, found, jobs), evidence_of(settings)
    warn_of(settings, doubts(evidence, past["sizes"]))
    return Start(
        past_catch=evidence.reported[:, None],
        surveys=evidence.surveys,
        index=evidence.index,
        last_population=past["sizes"][:, -2:-1],
        state={name: past[name] for name in ("pristine", "counts", "attempt")} | evidence.index_unit(past["sizes"]),
        report={"abundance": past["abundance"], "histories_discarded": past["attempt"]},
        make_model=make_model,
    )


def make_model(settings: SmallStockSettings, seed: int, replicates: range, state: Arrays) -> IndividualModel:
    """The environment is drawn again from its first year, so that its anomalies run on unbroken into management."""
    years = range(settings.start_year - settings.years_unhunted, settings.managed_years.stop)
    rows = addresses(seed, replicates, state["attempt"])
    return IndividualModel.create(settings.part(Biology), rows, years, state["counts"], state["pristine"])
