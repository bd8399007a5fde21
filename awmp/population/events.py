"""Mortality events, on either model: years at whose start a stock loses, or gains, a share of its whales of all ages.

A model meets an event as it arrives in the event's year, so that year's size already shows it. The size at the start
of management is conditioning's to give, and so events that are not dated begin in the year after that.
"""

# mypy: disable-error-code="valid-type"

import re
import zlib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from awmp.core.errors import InputError, unknown
from awmp.core.parts import Name
from awmp.core.priors import prior_within, read_prior
from awmp.core.random import Process, uniforms
from awmp.core.values import Values, check

Loss = prior_within(-1, 0.99)
ModelYear = Annotated[int, Field(ge=-2000, le=4000)]  # a calendar year, or one counted from the start of management
_YEARS_AN_EVENT = 2**16  # of random addresses; part of every stored result


def named_tables(key: str, kind: type[Values]) -> BeforeValidator:
    """Checks each table `key`.NAME as a `kind`, with an error that names the entry at fault."""

    def checked(tables: Any) -> Any:
        if not (isinstance(tables, Mapping) and all(isinstance(table, Mapping | kind) for table in tables.values())):
            raise ValueError(f"must hold a table for each name, as in {key}.NAME = {{…}}")
        found = {}
        for name, table in tables.items():
            if not re.fullmatch(r"[\w-]+", name):
                raise ValueError(f"the name {name!r} may have only letters, digits, _ and -")
            try:
                found[name] = table if isinstance(table, kind) else check(kind, table, f"in {key}.{name}", "key")
            except InputError as error:
                raise ValueError(str(error)) from None
        return found

    return BeforeValidator(checked)


class Event(Values):
    """One kind of event: its size, the stocks that it strikes, and one of four ways to give its years."""

    loss: Loss | dict[str, Loss] = Field(description="Share of whales lost, negative for a gain; or a table by stock")
    stocks: tuple[Name, ...] = Field(default=(), description="The stocks that it strikes, if not all")
    years: tuple[ModelYear, ...] = Field(default=(), description="The years in which it falls, past or future")
    probability: float | None = Field(default=None, ge=0, le=1, description="Its chance in each future year")
    every: int | None = Field(default=None, ge=0, le=1000, description="Years from one to the next")
    count: int | None = Field(default=None, ge=0, le=1000, description="How many fall, in different random years")
    first_year: ModelYear | None = Field(default=None, description="The first year for probability, every or count")
    last_year: ModelYear | None = Field(default=None, description="The last year for probability, every or count")
    shared: bool = Field(default=True, description="Whether the stocks share its random years, or each has its own")

    @model_validator(mode="after")
    def _years_are_given_one_way(self) -> Self:
        ways = [key for key in ("years", "probability", "every", "count") if getattr(self, key)]
        is_switched_off = 0 in (self.probability, self.every, self.count)
        if len(ways) > 1:
            raise ValueError(f"give {ways[0]} or {ways[1]}, and not both")
        if not (ways or is_switched_off):
            raise ValueError("say when it falls, by years, probability, every or count")
        if len(set(self.years)) < len(self.years):
            raise ValueError("a year is in years twice; keep one")
        if self.years and (self.first_year is not None or self.last_year is not None):
            raise ValueError("first_year and last_year play no part beside years; remove them")
        if self.count and self.last_year is None:
            raise ValueError("count needs last_year, the last in which one may fall")
        if self.stocks and isinstance(self.loss, dict):
            raise ValueError("loss is a table by stock, and so chooses the stocks; remove stocks")
        return self

    def losses(self, name: str, stock_names: Sequence[str]) -> list[tuple[str, str, float | str]]:
        """Each stock that the event of this `name` strikes, the name of its loss, and that number or prior."""
        if isinstance(self.loss, dict):
            return [(stock, f"loss.{name}.{stock}", self.loss[stock]) for stock in stock_names if stock in self.loss]
        return [(stock, f"loss.{name}", self.loss) for stock in self.stocks or stock_names]

    def open_years(self, managed_from: int, end: int) -> range:
        """The years in which it may fall if it is not dated: up to its `last_year`, or else to the year `end`."""
        step = self.every or 1
        first = managed_from + step if self.first_year is None else self.first_year
        last = end if self.last_year is None else self.last_year
        return range(first, last + 1, step)

    def falls(self, name: str, addresses: np.ndarray, years: range, managed_from: int, stocks: int) -> np.ndarray:
        """Whether it falls in each of `years` [replicate, year, stock]. The first and last axes may be 1.

        Its random numbers follow from its `name`, so that no other event moves its dates.
        """
        if self.years:
            return np.isin(years, self.years)[None, :, None]
        open_years = self.open_years(managed_from, years.stop - 1)
        is_open = np.isin(years, open_years)
        if self.every:
            return is_open[None, :, None]
        if not (is_open.any() and (self.probability or self.count)):
            return np.zeros((1, len(years), 1), bool)

        offset = _YEARS_AN_EVENT * zlib.crc32(name.encode())
        series = 1 if self.shared else stocks
        draws = uniforms(addresses, Process.EVENT, [offset + year for year in open_years], series)
        # A count takes the years with the lowest draws, so that every set of so many is equally likely.
        highest = np.sort(draws, axis=1)[:, self.count - 1, None] if self.count else self.probability
        is_drawn = draws <= highest
        found = np.zeros((len(addresses), len(years), series), bool)
        found[:, is_open] = is_drawn[:, np.isin(open_years, years)]
        return found


class Events(Values):
    """A population's mortality events. They are not catches, and no SLA is told of them."""

    events: Annotated[dict[str, Event], named_tables("events", Event)] = Field(
        default={}, description="Mortality events by name, as in events.die_off = {loss = 0.2, years = [1999]}"
    )

    def event_priors(self, stock_names: Sequence[str]) -> dict[str, float | str]:
        """The number or prior of each dated event's loss, under a name such as loss.die_off or loss.die_off.north."""
        found: dict[str, float | str] = {}
        for name, event in sorted(self.events.items()):
            if event.years:
                found |= {parameter: loss for _, parameter, loss in event.losses(name, stock_names)}
        return found

    def uncertain_losses(self, stock_names: Sequence[str]) -> dict[str, str]:
        """The `event_priors` that are distributions, and not numbers."""
        return {name: loss for name, loss in self.event_priors(stock_names).items() if isinstance(loss, str)}

    def in_the_past(self, first_year: int) -> Self:
        """These keys without what acts only after `first_year`, so that trials with one past share its conditioning."""
        past = {name: event for name, event in self.events.items() if any(year <= first_year for year in event.years)}
        return self.model_copy(update={"events": past})

    def refuse_priors(self, stock_names: Sequence[str]) -> None:
        """Raise an InputError for a prior on a loss, on behalf of a conditioning method that cannot weigh one."""
        for parameter in self.uncertain_losses(stock_names):
            name = parameter.split(".")[1]
            raise InputError(f"events.{name}.loss must be a number, since this trial's conditioning takes no priors")

    def check(self, stock_names: Sequence[str], first_year: int, start_year: int | None = None) -> None:
        """Raise an InputError for what cannot be, in a model from `start_year` that is managed from `first_year`."""
        for name, event in sorted(self.events.items()):
            key = f"events.{name}"
            for stock in event.loss if isinstance(event.loss, dict) else event.stocks:
                if stock not in stock_names:
                    raise InputError(f"{key}: {unknown('stock', stock, stock_names)}")
            if len(set(event.stocks)) < len(event.stocks):
                raise InputError(f"{key}.stocks names a stock twice; keep one")
            has_prior = any(isinstance(loss, str) for *_, loss in event.losses(name, stock_names))
            if has_prior and not any(year <= first_year for year in event.years):
                raise InputError(f"{key}.loss must be a number, unless the event has years up to {first_year}")
            if start_year is not None and any(year <= start_year for year in event.years):
                raise InputError(
                    f"{key}.years must be after {start_year}, when the model starts, or it must start sooner"
                )
            if event.first_year is not None and event.first_year <= first_year:
                raise InputError(f"{key}.first_year must be after {first_year}; give earlier events as years = […]")
            if event.last_year is not None:
                room = len(event.open_years(first_year, event.last_year))
                if room < (event.count or 1):
                    raise InputError(f"{key}.last_year leaves {room} years in which it can fall; make it later")

    def event_factors(
        self,
        stock_names: Sequence[str],
        values: Mapping[str, np.ndarray],
        addresses: np.ndarray,
        years: range,
        managed_from: int,
    ) -> np.ndarray:
        """The factor on each stock's whales at the end of each of `years`, as the next starts [year, stock, replicate].

        `values` [replicate] stand in for the `event_priors` of the same names. Events of one year multiply.
        """
        arrivals = range(years.start + 1, years.stop + 1)
        shape = len(addresses), len(years), len(stock_names)
        factors = np.ones((len(years), len(stock_names), len(addresses)))
        for name, event in sorted(self.events.items()):
            falls = event.falls(name, addresses, arrivals, managed_from, len(stock_names))
            steps = np.flatnonzero(falls.any(axis=(0, 2)))
            falls = np.broadcast_to(falls, shape)[:, steps]
            for stock_name, parameter, stated in event.losses(name, stock_names):
                loss = values[parameter] if isinstance(stated, str) else values.get(parameter, stated)
                stock = stock_names.index(stock_name)
                factors[steps, stock] *= 1 - loss * falls[..., stock].T
        return factors


NO_EVENTS = Events()


def losses_at(priors: Mapping[str, str], probabilities: np.ndarray) -> dict[str, np.ndarray]:
    """The quantiles of the `priors` on losses, at probabilities[replicate, prior]."""
    return {
        name: read_prior(prior).quantile(column)
        for (name, prior), column in zip(priors.items(), probabilities.T, strict=True)
    }
