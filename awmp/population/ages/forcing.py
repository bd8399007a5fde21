"""The keys for what acts on age-structured stocks besides births, usual deaths and the hunt."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from awmp.core.errors import InputError, unknown
from awmp.core.parts import Name, Share
from awmp.core.random import Process
from awmp.core.values import Values
from awmp.population.ages.arrays import NO_PULSE, Flows, Forces
from awmp.population.ages.oddities import NO_ODDITIES, Oddities, OdditiesTable
from awmp.population.environment import USUAL_CATASTROPHE_SIZE, catastrophes
from awmp.population.events import Event, Events, ModelYear, named_tables

OFFSET_YEARS = 100  # of management, over which `offset_events` takes the mean loss


class Movement(Values):
    """A flow of 1+ whales that leave one stock for good, and join another."""

    leaves: Name = Field(description="The stock that they leave")
    joins: Name = Field(description="The stock that they join")
    rate: Share = Field(default=0, description="Share of the first stock's 1+ whales that move, a year")
    pulses: tuple[tuple[ModelYear, Annotated[float, Field(ge=0)]], ...] = Field(
        default=(), description="Pairs of a year and the whales that move in it, in place of the yearly flow"
    )
    offset: bool = Field(default=False, description="Lower the second stock's survival, to offset the flow at K")

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.leaves == self.joins:
            raise ValueError("leaves and joins must be different stocks")
        if not {"rate", "pulses"} & self.model_fields_set:
            raise ValueError("give rate or pulses, or no whale moves")
        if len(dict(self.pulses)) < len(self.pulses):
            raise ValueError("a year is in pulses twice; keep one")
        return self


class Forcing(Events):
    """Mortality events, catastrophes, movement between stocks, and a lag in density dependence."""

    movement: Annotated[dict[str, Movement], named_tables("movement", Movement)] = Field(
        default={}, description='Flows by name, as in movement.drift = {leaves = "A", joins = "B", rate = 0.001}'
    )
    offset_events: bool | None = Field(
        default=None, description="Under management, raise the survival of 1+ whales to offset the events' mean loss"
    )
    density_lag: int | None = Field(
        default=None, ge=0, le=50, description="Years by which the size that slows births lags behind them"
    )
    catastrophe_probability: float | None = Field(
        default=None, ge=0, le=0.5, description="Chance of a catastrophe, in each year of management"
    )
    catastrophe_size: Share | None = Field(
        default=None, description="Share of usual survival in a catastrophe, 0.8 unless set; see catastrophe"
    )
    catastrophe: Literal["falls_to", "falls_by"] | None = Field(
        default=None, description="Survival falls to catastrophe_size (unless set) or by it"
    )
    oddities: OdditiesTable = Field(
        default=None, description="Quirks of the IWC's program that a built-in trial keeps; they may change"
    )

    @property
    def kept_oddities(self) -> Oddities:
        return self.oddities or NO_ODDITIES

    @property
    def is_forced(self) -> bool:
        """Whether any of these keys is at work."""
        return bool(self.events or self.movement or self.density_lag or self.catastrophe_probability)

    @property
    def catastrophe_survival(self) -> float:
        """The share of the usual survival that is left in a catastrophe: U_low of Punt and Breiwick's eq. A.2."""
        size = USUAL_CATASTROPHE_SIZE if self.catastrophe_size is None else self.catastrophe_size
        return 1 - size if self.catastrophe == "falls_by" else size

    def in_the_past(self, first_year: int) -> Self:
        unset = dict.fromkeys(("catastrophe_probability", "catastrophe_size", "catastrophe", "offset_events"))
        oddities = self.kept_oddities.in_the_past()
        return super().in_the_past(first_year).model_copy(update={**unset, "oddities": oddities})

    def check(self, stock_names: Sequence[str], first_year: int, start_year: int | None = None) -> None:
        super().check(stock_names, first_year, start_year)
        for name, flow in self.movement.items():
            for key, stock in (("leaves", flow.leaves), ("joins", flow.joins)):
                if stock not in stock_names:
                    raise InputError(f"movement.{name}.{key}: {unknown('stock', stock, stock_names)}")
            if sum(other.rate for other in self.movement.values() if other.leaves == flow.leaves) > 1:
                raise InputError(
                    f"movement.{name}.rate: the rates at which whales leave {flow.leaves} add up to over 1"
                )
            if start_year is not None and any(year < start_year for year, _ in flow.pulses):
                raise InputError(f"movement.{name}.pulses must be in {start_year}, when the model starts, or later")

    def survival_offsets(
        self, stock_names: Sequence[str], pristine: np.ndarray, entering_plus_group: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """The factor K / (K + I) on survival at all ages [replicate, stock], given each stock's 1+ K, `pristine`.

        I is the whales a year that join the stock by flows with `offset`, when the stocks that they leave are at K.
        A, z and the first numbers are solved without this factor. `entering_plus_group` is the share of 1+ whales
        at K that are of the plus group's first age, which only an oddity uses.
        """
        immigrants = np.zeros(pristine.shape)
        for flow in self.movement.values():
            if flow.offset:
                immigrants[:, stock_names.index(flow.joins)] += flow.rate * pristine[:, stock_names.index(flow.leaves)]
        if self.kept_oddities.offset_counts_plus_group:
            return np.maximum(1 - immigrants / (pristine * (1 + entering_plus_group)), 0)
        return pristine / (pristine + immigrants)

    def event_offset(
        self, stock_names: Sequence[str], event_values: Mapping[str, np.ndarray], pristine: np.ndarray, first_year: int
    ) -> np.ndarray:
        """The factor on survival [replicate] that undoes the events expected in the century after `first_year`.

        All stocks share it. Its logarithm is their mean yearly loss, -ln(1 - loss), weighted by K, `pristine`.
        """
        years = range(first_year + 1, first_year + 1 + OFFSET_YEARS)
        losses = np.zeros(pristine.shape)  # in the logarithm, over all those years [replicate, stock]
        for name, event in sorted(self.events.items()):
            for stock, parameter, stated in event.losses(name, stock_names):
                loss = event_values[parameter] if isinstance(stated, str) else event_values.get(parameter, stated)
                losses[:, stock_names.index(stock)] -= _expected_number(event, years) * np.log1p(-loss)
        weighted = (losses * pristine).sum(axis=1) / pristine.sum(axis=1)
        return np.exp(weighted / OFFSET_YEARS)

    def forces(
        self,
        stock_names: Sequence[str],
        event_values: Mapping[str, np.ndarray],
        addresses: np.ndarray,
        years: range,
        managed_from: int,
        first_sizes: np.ndarray,
    ) -> Forces:
        """These keys in the form that kernels take, for stocks of `first_sizes`[stock, component, replicate]."""
        stocks, _, replicates = first_sizes.shape
        not_used = np.empty((0, stocks, replicates))
        event_factors = not_used
        if self.events:
            event_factors = self.event_factors(stock_names, event_values, addresses, years, managed_from)
        return Forces(
            flows=self._flows(stock_names, years, replicates),
            survival_factors=self._survival_factors(addresses, years, managed_from),
            event_factors=event_factors,
            recent_sizes=np.tile(first_sizes, (1 + (self.density_lag or 0), 1, 1, 1)),
            stock_removals=not_used,
            stock_catch=not_used,
        )

    def _flows(self, stock_names: Sequence[str], years: range, replicates: int) -> Flows:
        flows = [self.movement[name] for name in sorted(self.movement)]
        pulses = np.full((len(years), len(flows)), NO_PULSE)
        for place, flow in enumerate(flows):
            for year, whales in flow.pulses:
                if year in years:
                    pulses[year - years.start, place] = whales
        return Flows(
            leaves=np.array([stock_names.index(flow.leaves) for flow in flows], np.int64),
            joins=np.array([stock_names.index(flow.joins) for flow in flows], np.int64),
            rates=np.array([flow.rate for flow in flows], float),
            pulses=pulses,
            shares=np.empty((len(flows), replicates)),
            moving=np.empty((len(flows), replicates)),
        )

    def _survival_factors(self, addresses: np.ndarray, years: range, managed_from: int) -> np.ndarray:
        """Eq. A.2's factor U [year, replicate], which all stocks share. It is 1 before management."""
        managed = range(max(managed_from, years.start), years.stop)
        if not (self.catastrophe_probability and managed):
            return np.empty((0, len(addresses)))
        factors = np.ones((len(years), len(addresses)))
        factors[-len(managed) :] = catastrophes(
            addresses, Process.CATASTROPHE, managed, self.catastrophe_probability, self.catastrophe_survival
        ).T
        return factors


def _expected_number(event: Event, years: range) -> float:
    """How often an event falls in these `years`, on average. They begin with the second of management."""
    if event.years:
        return sum(year in years for year in event.years)
    open_years = event.open_years(years.start - 1, years[-1])
    within = sum(year in years for year in open_years)
    if event.count:
        return event.count * within / len(open_years)
    return within if event.every else within * (event.probability or 0)
