"""The backwards method: the K, or else the start, from which a stock with its real catches arrives at an abundance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from awmp.conditioning.from_priors.newton import newton
from awmp.conditioning.from_priors.roots import VALUE, Roots, X, roots
from awmp.conditioning.stock_record.evidence import FEWEST_WHALES, Evidence
from awmp.core.by_name import stacked
from awmp.core.cache import Arrays
from awmp.population.ages.biologies import Biologies
from awmp.population.ages.forcing import Forcing
from awmp.population.ages.model import AgeModel
from awmp.population.ages.structure import Structure, Variation
from awmp.population.ages.with_priors import biologies_of, placing
from awmp.records.truth import ONE_PLUS

MOST_SWEEPS = 12  # through the stocks, each solved with the others held
DISTURBANCE = 20  # the factor by which events and movement may take K beyond its usual bounds
FEWEST_FOUNDERS = 0.01  # whales with which a stock may start, if others join it
ROUNDING = 1e-3  # whales by which a catch may then fall short, as it does when a borderline start is rounded


@dataclass(frozen=True, kw_only=True)
class AgedPast:
    """Replicates of some age-structured stocks, from the model's start to that of management.

    Each stock has one unknown: its 1+ K or, if `values` hold its `carrying_capacity`, its `start_depletion`.
    """

    structure: Structure
    forcing: Forcing  # without what acts only under management
    variation: Variation
    evidence: Evidence
    share_years: range  # those in which the shares of calves and of mature whales were observed
    values: Arrays  # of the parameters [replicate]
    addresses: np.ndarray

    def _of_stocks(self, key: str, default: float = np.nan) -> np.ndarray:
        return stacked(self.values, key, self.evidence.geography.stocks, default)

    @cached_property
    def biologies(self) -> Biologies:
        return biologies_of(self.structure, self.values, self.evidence.geography.stocks)

    @cached_property
    def abundance(self) -> np.ndarray:
        """The 1+ whales that are to be hit in the abundance's year [replicate, stock]."""
        return self._of_stocks("abundance")

    @cached_property
    def given_k(self) -> np.ndarray:
        """K [replicate, stock]; NaN for a stock whose K is its unknown."""
        return self._of_stocks("carrying_capacity")

    @cached_property
    def _removals(self) -> np.ndarray:
        """The past deaths, as the model takes them [1, year, area, sex]."""
        return self.evidence.deaths_by_sex(self.structure.female_share)[None]

    @property
    def _is_stochastic(self) -> bool:
        return self.variation.dynamics != "deterministic"

    @cached_property
    def _is_joined(self) -> np.ndarray:
        """Whether whales join each stock every year [stock]. Such a stock can return from under `FEWEST_WHALES`."""
        return np.array([stock in self.evidence.joined for stock in self.evidence.geography.stocks])

    def _k_and_start(self, unknowns: np.ndarray, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The 1+ K and the start's depletion [replicate, stock] of the `chosen` replicates."""
        k_is_unknown = np.isnan(self.given_k[chosen])
        pristine = np.where(k_is_unknown, unknowns, self.given_k[chosen])
        return pristine, np.where(k_is_unknown, self._of_stocks("start_depletion", 1)[chosen], unknowns)

    @cached_property
    def _early_forcing(self) -> Forcing:
        """The forcing without the events that follow the abundance's year."""
        return self.forcing.in_the_past(self.evidence.abundance_year)

    def _model(self, unknowns: np.ndarray, chosen: np.ndarray, forcing: Forcing) -> AgeModel:
        """The `chosen` replicates, with these unknowns [replicate, stock], before any catch."""
        evidence = self.evidence
        biologies = self.biologies.take(chosen)
        pristine, depletion = self._k_and_start(unknowns, chosen)
        if not np.isnan(self.given_k).all():
            biologies = biologies.depleted_to(self.structure, depletion)
        return AgeModel(
            self.structure,
            biologies,
            pristine,
            self.addresses[chosen],
            range(evidence.start_year, evidence.first_year),
            variation=self.variation,
            forcing=forcing,
            event_values={name: array[chosen] for name, array in self.values.items() if name.startswith("loss.")},
            managed_from=evidence.first_year,
            **placing(evidence.geography, len(chosen), self.structure.female_share),
        )

    def _misses(self, unknowns: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """The share by which each stock is above its abundance [replicate, stock].

        A catch that an area cannot supply counts against its stocks, so that extinction still points the way.
        """
        evidence = self.evidence
        years = evidence.years_to_abundance
        model = self._model(unknowns, chosen, self._early_forcing)
        past = model.take(evidence.start_year, self._removals[:, :years], in_detail=False)
        shortfall = np.ascontiguousarray((evidence.deaths[:years] - past.catch).swapaxes(1, 2)).sum(axis=2)
        of_stocks = (shortfall[:, None] * (evidence.geography.presence > 0)).sum(axis=2)
        return (past.population[:, -1, :, ONE_PLUS] - of_stocks) / self.abundance[chosen] - 1

    def _bounds(self, stock: int) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that a stock's unknown can be [replicate]."""
        evidence = self.evidence
        given_k = self.given_k[:, stock]
        if not np.isnan(given_k).all():
            fewest = FEWEST_FOUNDERS if self._is_joined[stock] else FEWEST_WHALES
            return np.minimum(fewest / given_k, 0.5), np.ones(len(given_k))
        abundance = self.abundance[:, stock]
        deaths = evidence.deaths[: evidence.years_to_abundance, evidence.geography.presence[stock] > 0].sum()
        first_depletion = self.biologies.first_numbers[:, stock, 1:].sum(axis=1)
        margin = DISTURBANCE if self.forcing.movement or self.forcing.events else 1
        return abundance / 4 / margin, margin * 2 * (abundance + deaths) / first_depletion

    def _search(self, unknowns: np.ndarray, chosen: np.ndarray, stock: int, error: float) -> Roots:
        """Solve for one stock's unknown, from where it is among the `unknowns`[chosen replicate, stock]."""

        def miss(unknown: np.ndarray, which: np.ndarray) -> np.ndarray:
            tried = unknowns[which]
            tried[:, stock] = unknown
            return self._misses(tried, chosen[which])[:, stock]

        near, narrow = (0.005, 1e-7) if self._is_stochastic else (1e-7, 1e-15)
        if unknowns.shape[1] > 1:
            near, narrow = max(near, 1e-4), max(narrow, 1e-9)
        lowest, highest = (bound[chosen] for bound in self._bounds(stock))
        if not np.isnan(self.given_k[:, stock]).all():  # where even a start at K falls short, there is no search
            lowest = np.where(miss(highest, np.arange(len(chosen))) < 0, highest, lowest)
        return roots(miss, (lowest, highest), unknowns[:, stock], error, near, narrow)

    def _solve_together(self, unknowns: np.ndarray, viable: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Solve for all of the `unknowns`[replicate, stock] at once, in place, which is quick where pasts are smooth.

        It says which replicates hit their abundances, and lists those of the `viable` that need a slower search.
        """
        survival = self.biologies.life.survival[viable]
        chosen = viable[(survival <= survival[..., -1:]).all(axis=(1, 2))]  # the others are rejected in any case
        bounds = np.transpose([self._bounds(stock) for stock in range(unknowns.shape[1])], (1, 2, 0))
        lowest, highest = bounds[:, chosen]
        search = newton(lambda tried, which: self._misses(tried, chosen[which]), (lowest, highest), unknowns[chosen])
        unknowns[chosen[search.is_found]] = search.points[search.is_found]
        is_found = np.isin(np.arange(len(unknowns)), chosen[search.is_found])
        return is_found, chosen[~(search.is_found | search.is_outside)]

    def _allowed_miss(self) -> np.ndarray:
        """How near each stock must come to its abundance [replicate, stock]."""
        if not self._is_stochastic:
            return np.full(self.abundance.shape, 1e-3)  # after centuries of catches, K may run out of digits
        if self.abundance.shape[1] == 1:
            return np.full(self.abundance.shape, 0.005)
        return np.maximum(0.02, 1 / self.abundance)

    def hit(self, guess: np.ndarray, error: float) -> Arrays:
        """Each replicate's `project`ed past, from the unknowns that hit its abundances; NaN if there are none.

        The search starts from a `guess` [replicate, stock], whose relative `error` is known roughly.

        In a stochastic past the abundance jumps as K rises, whenever one more whale is born or spared. If a lone stock
        jumps over its target, we take the share of that whale which hits it, since the model keeps fractions of whales:
        the past is a blend of those just below and just above the jump. `jump` is its relative size, or else zero.
        """
        stocks = guess.shape[1]
        allowed = self._allowed_miss()
        unknowns = np.column_stack([guess[:, stock].clip(*self._bounds(stock)) for stock in range(stocks)])
        misses = np.full(guess.shape, np.nan)
        viable = pending = np.flatnonzero(np.isfinite(self.biologies.solved.resilience).all(axis=1))
        is_found_together = np.zeros(len(guess), bool)
        if stocks > 1 and not self._is_stochastic:
            is_found_together, pending = self._solve_together(unknowns, viable)
        for sweep in range(MOST_SWEEPS):
            if not len(pending):
                break
            before = unknowns[pending]
            for stock in range(stocks):
                root = self._search(unknowns[pending], pending, stock, error)
                unknowns[pending, stock], misses[pending, stock] = root.last
            later_ones_moved = (unknowns[pending] != before)[:, 1:].any(axis=1)
            has_hope = (abs(misses[pending]) <= allowed[pending]).all(axis=1) | (sweep == 0)
            pending = pending[later_ones_moved & has_hope]
        if len(pending):
            misses[pending] = self._misses(unknowns[pending], pending)
        has_landed = is_found_together | (abs(misses) <= allowed).all(axis=1)

        landed = np.flatnonzero(has_landed)
        found = self.project(unknowns[landed], landed) | {"jump": np.zeros(len(landed))}
        past = {name: np.full((len(guess), *array.shape[1:]), np.nan) for name, array in found.items()}
        for name, array in found.items():
            past[name][landed] = array
        if self._is_stochastic and stocks == 1 and len(viable):
            jumped = ~has_landed[viable] & np.isfinite(root.below[VALUE] + root.above[VALUE])
            if jumped.any():
                for name, array in self._blend(root.below[:, jumped], root.above[:, jumped], viable[jumped]).items():
                    past[name][viable[jumped]] = array
        return past

    def _blend(self, below: np.ndarray, above: np.ndarray, chosen: np.ndarray) -> Arrays:
        """The mix of the pasts on either side of a jump that has no miss."""
        lower = self.project(below[X, :, None], chosen)
        upper = self.project(above[X, :, None], chosen)
        weight = below[VALUE] / (below[VALUE] - above[VALUE])
        blend = {name: (lower[name].T + weight * (upper[name] - lower[name]).T).T for name in lower}
        return blend | {"jump": abs(below[VALUE] - above[VALUE])}

    def project(self, unknowns: np.ndarray, chosen: np.ndarray) -> Arrays:
        """The past of the `chosen` replicates, with the model's last `snapshot`.

        It holds the `unknowns` and K (`pristine`) [replicate, stock], the `sizes` [replicate, year, stock, component],
        the `years_short` of a catch or of `FEWEST_WHALES` in a stock that none join, and the mean `shares` of calves
        and of mature whales when those were observed.
        """
        evidence = self.evidence
        model = self._model(unknowns, chosen, self.forcing)
        sizes = [model.truth().population[:, None]]
        shares = np.zeros((len(chosen), 2))
        years_short = np.zeros(len(chosen))
        needed = evidence.deaths * (1 - 1e-9) - (ROUNDING if self._is_joined.any() else 0)
        for stop in (*self.share_years, evidence.first_year):
            span = slice(model.year - evidence.start_year, stop - evidence.start_year)
            past = model.take(model.year, self._removals[:, span], in_detail=False)
            sizes.append(past.population)
            years_short += (past.catch < needed[span]).any(axis=2).sum(axis=1)
            if stop in self.share_years:
                shares += _calves_and_mature(model) / len(self.share_years)
        all_sizes = np.concatenate(sizes, axis=1)
        if len(self._is_joined) > 1:  # `could_be_real` counts the stocks together
            years_short += (all_sizes[:, :, ~self._is_joined, ONE_PLUS] < FEWEST_WHALES).any(axis=2).sum(axis=1)
        return model.snapshot() | {
            "unknowns": unknowns,
            "pristine": model.pristine,
            "sizes": all_sizes,
            "shares": shares,
            "years_short": years_short,
        }


def _calves_and_mature(model: AgeModel) -> np.ndarray:
    """The shares of calves, and of mature whales of both sexes, in the first stock [replicate, 2]."""
    numbers = model.numbers_at_age()[:, 0]
    mature = (numbers * model.biologies.life.maturity[:, 0]).sum(axis=1)
    return np.column_stack([numbers[:, 0], mature]) / np.maximum(numbers.sum(axis=1), 1e-300)[:, None]
