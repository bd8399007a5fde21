"""Conditioning from a table of parameter sets, such as the posterior of an outside assessment."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from awmp.conditioning.from_priors.assessment import Assessment
from awmp.conditioning.from_priors.draws import FATES, judge
from awmp.conditioning.from_priors.fit import ReplicatesFit
from awmp.conditioning.from_priors.keys import WithPriors
from awmp.conditioning.from_priors.pasts import Replicator
from awmp.conditioning.part import OtherParts
from awmp.core.by_name import key_of, parameter, stacked, unstacked
from awmp.core.cache import Arrays
from awmp.core.errors import InputError, unknown
from awmp.core.log import warn_about
from awmp.core.parts import DataFile, idle
from awmp.core.random import addresses
from awmp.core.values import allowed
from awmp.core.workers import Task
from awmp.population.ages.with_priors import LifePriors, biologies_of
from awmp.population.events import Event
from awmp.records.geography import Geography
from awmp.records.tables import read_numbers
from awmp.records.truth import ONE_PLUS

BY_STOCK = (*LifePriors.model_fields, "abundance", "carrying_capacity", "start_depletion", "K", "calf_survival")
INTERVAL = "shortest_calving_interval"
SAME_K = 0.01  # the share by which a table's K may differ from the one that its abundance needs, without a warning


class FromParameterSets(WithPriors):
    """A row for each set, and a column for each parameter. One that has no column must be a number in the trial."""

    chosen_by = ("parameter_sets",)

    parameter_sets: Annotated[str, DataFile("parameter_sets")] = Field(
        description="A file of parameter sets, in place of the priors; replicate i takes row i modulo their number"
    )
    draws: int | None = Field(default=None, description="Not used with parameter_sets, but allowed")
    pool: int | None = Field(default=None, description="Not used with parameter_sets, but allowed")
    selection: str | None = Field(default=None, description="Not used with parameter_sets, but allowed")

    def idle_keys(self) -> dict[str, str]:
        return super().idle_keys() | idle("draws pool selection", "parameter_sets gives the replicates", True)

    def prepare(self, parts: OtherParts) -> "SetsMethod":
        replicator = self.replicator(parts)
        assessment = replicator.assessment
        path = self.path("parameter_sets")
        columns = _known_columns(path, assessment)
        calves = _calf_survivals(path, columns, assessment)
        columns = {name: column for name, column in columns.items() if key_of(name) != "calf_survival"}
        columns |= {name: np.ones(len(survival)) for name, survival in calves.items()}
        values = assessment.with_whole_ages(columns | _fixed_values(path, columns, assessment))
        _check_ranges(path, values, assessment)
        if calves:
            values |= _calving_intervals(path, calves, values, assessment)
        _warn_of_overruled_numbers(path, values, assessment)
        if "abundance" not in map(key_of, columns):
            values |= _abundance_reached(path, values, assessment)
        solved = [name for name in values if key_of(name) == "K"] + assessment.unknown_names
        priors = {name: assessment.priors.get(name, 0.0) for name in values if name not in solved}
        assessment = replace(assessment, priors=priors)
        return SetsMethod(path, replace(replicator, assessment=assessment), values)


def _known_columns(path: Path, assessment: Assessment) -> Arrays:
    """The table's columns that name a parameter of the trial."""
    stocks = assessment.stocks
    keys = {key_of(name) for name in assessment.priors} | {"K", "start_depletion"}
    if INTERVAL in keys:
        keys.add("calf_survival")
    known = {*assessment.priors, *assessment.forcing.event_priors(stocks), *keys.intersection(BY_STOCK)}
    if len(stocks) > 1:
        known |= {f"{key}.{stock}" for key in keys.intersection(BY_STOCK) for stock in stocks}
        known -= {"K", "abundance", "carrying_capacity"}
    known -= {name for name in known if key_of(name) == "K" and name not in assessment.unknown_names}
    by_lower_case = {name.lower(): name for name in known}
    columns: Arrays = {}
    for typed, column in read_numbers(path).items():
        name = typed if typed in known else by_lower_case.get(typed.lower(), typed)
        if name in columns:
            raise InputError(f"{path}: two columns are named {name}; keep one")
        if name not in known:
            warn_about(path, f"a column is not used: {unknown('parameter', name, sorted(known))}")
        elif column.dtype != float:
            raise InputError(f"{path}: the column {name} must hold a number in every row")
        else:
            columns[name] = column
    if not columns:
        raise InputError(f"{path}: no column names a parameter; choose from {', '.join(sorted(known))}")
    return columns


def _calf_survivals(path: Path, columns: Arrays, assessment: Assessment) -> Arrays:
    """Each stock's calf survival [set], under the name of the calving interval that the table gives it in place of."""
    keys = set(map(key_of, columns))
    if "calf_survival" not in keys:
        return {}
    if INTERVAL in keys:
        warn_about(path, f"calf_survival is not used, since it follows from {INTERVAL}")
        return {}
    survival = stacked(columns, "calf_survival", assessment.stocks)
    for stock, column in zip(assessment.stocks, survival.T, strict=True):
        if np.isnan(column).all():
            raise InputError(f"{path}: add a column calf_survival.{stock}; give that of every stock, or of none")
        for row in np.flatnonzero(~((column > 0) & (column < 1))):
            raise InputError(f"{path}: calf_survival is {column[row]:g} in set {row + 1}, but must be between 0 and 1")
    return unstacked(INTERVAL, survival, assessment.stocks)


def _calving_intervals(path: Path, calves: Arrays, values: Arrays, assessment: Assessment) -> Arrays:
    """The intervals that give `calves` their survival, which is in proportion to them. In `values` they are 1."""
    at_one_year = biologies_of(assessment.structure, values, assessment.stocks).life.survival[..., 0]
    intervals = stacked(calves, INTERVAL, assessment.stocks) / at_one_year
    for row in np.flatnonzero(~(intervals >= 1).all(axis=1)):
        raise InputError(
            f"{path}: set {row + 1} needs over one calf a year from each female to give its msyr at its msyl; "
            "raise its calf_survival, or check those two"
        )
    return unstacked(INTERVAL, intervals, assessment.stocks)


def _fixed_values(path: Path, columns: Arrays, assessment: Assessment) -> Arrays:
    """The trial's own value of each parameter that the table does not give. An abundance may follow from K instead."""
    rows = len(next(iter(columns.values())))
    found = {}
    for name, prior in assessment.priors.items():
        key, _, stock = name.partition(".")
        own_stocks = [stock] if stock else assessment.stocks
        is_given = key in BY_STOCK and all(parameter(columns, key, each) is not None for each in own_stocks)
        if name in columns or is_given or (key == "abundance" and "abundance" not in map(key_of, columns)):
            continue
        if key == "abundance":
            raise InputError(f"{path}: add a column {name}; give the abundance of every stock, or of none")
        if isinstance(prior, str):
            raise InputError(f"{path}: add a column {name}, or else make that a number in the trial")
        found[name] = np.full(rows, prior)
    return found


def _check_ranges(path: Path, values: Arrays, assessment: Assessment) -> None:
    fields: dict[str, FieldInfo] = {**LifePriors.model_fields, **WithPriors.model_fields, **Event.model_fields}
    fields["K"] = fields["carrying_capacity"]
    fields["start_depletion"] = FieldInfo.from_annotation(Annotated[float, Field(gt=0, le=1)])  # type: ignore[arg-type]
    for name, column in values.items():
        field = fields[key_of(name)]
        adapter: TypeAdapter[Any] = TypeAdapter(field.rebuild_annotation())
        for row in (column.argmin(), column.argmax()):
            try:
                adapter.validate_python(float(column[row]))
            except ValidationError:
                numbers = allowed(field).partition(", or")[0]
                raise InputError(f"{path}: {name} is {column[row]:g} in set {row + 1}, but must be {numbers}") from None
        if key_of(name).endswith("_age") and column.max() >= assessment.structure.plus_group - 0.5:
            raise InputError(f"{path}: {name} reaches {column.max():g}, so raise the trial's plus_group above that")


def _warn_of_overruled_numbers(path: Path, values: Arrays, assessment: Assessment) -> None:
    """Name each number in the trial that the table replaces with others, since to set or vary it changes nothing."""
    stated = assessment.forcing.event_priors(assessment.stocks) | assessment.priors
    as_drawn = assessment.quantiles(dict.fromkeys(assessment.priors, np.array([0.5])))  # ages rounded, bias taken out
    for name, number in stated.items():
        if isinstance(number, str):
            continue
        key, _, stock = name.partition(".")
        if key in BY_STOCK:
            sharing = [each for each in assessment.stocks if f"{key}.{each}" not in assessment.unknown_names]
            columns = [parameter(values, key, each) for each in ([stock] if stock else sharing)]
        else:
            columns = [values.get(name, number)]
        own = as_drawn.get(name, number)
        if any(column is None or not np.allclose(column, own) for column in columns):
            warn_about(path, f"the trial's {name} of {number:g} has no effect, since this table settles it")


def _unknowns_in(values: Arrays, assessment: Assessment) -> np.ndarray:
    """The table's value of each stock's unknown [set, stock]; NaN where it has none."""
    pairs = zip(assessment.unknown_names, assessment.stocks, strict=True)
    return np.hstack([stacked(values, key_of(name), [stock]) for name, stock in pairs])


def _abundance_reached(path: Path, values: Arrays, assessment: Assessment) -> Arrays:
    """The abundance to which each set's own K and start lead, on the deterministic model."""
    unknowns = _unknowns_in(values, assessment)
    for name, column in zip(assessment.unknown_names, unknowns.T, strict=True):
        if np.isnan(column).any():
            raise InputError(f"{path}: add a column {name}, or one for each stock's abundance")
    sets = np.arange(len(unknowns))
    sizes = assessment.past(values, addresses(0, sets)).project(unknowns, sets)["sizes"]
    reached = sizes[:, assessment.evidence.years_to_abundance, :, ONE_PLUS]
    return unstacked("abundance", np.fmax(reached, 1e-9), assessment.stocks)


@dataclass(frozen=True)
class SetsMethod:
    path: Path
    replicator: Replicator
    values: Arrays  # [set]

    @property
    def geography(self) -> Geography:
        return self.replicator.assessment.evidence.geography

    def _guess(self) -> np.ndarray:
        given = _unknowns_in(self.values, self.replicator.assessment)
        return np.where(np.isnan(given), self.replicator.assessment.rough_guess(self.values), given)

    def tasks(self, seed: int, replicates: int) -> list[Task]:
        used = {name: array[:replicates] for name, array in self.values.items()}
        return [Task(judge, (self.replicator.assessment, used, self._guess()[:replicates], 0.01))]

    def fit(self, found: Arrays, seed: int, replicates: int, jobs: int | None) -> ReplicatesFit:
        assessment = self.replicator.assessment
        for row in np.flatnonzero(found["fate"]):
            fate = FATES[found["fate"][row]]
            raise InputError(
                f"{self.path}: set {row + 1} cannot be used ({fate}); check it against the trial's catches"
            )
        for name in (name for name in assessment.unknown_names if name in self.values):
            gap = abs(found[name] / self.values[name][:replicates] - 1).max()
            if gap > SAME_K:
                warn_about(
                    self.path,
                    f"{name} was solved again to hit each abundance, and moved by up to {gap:.0%}. "
                    f"To keep the table's {name}, remove its abundance",
                )
        sets = pd.DataFrame(self.values | dict(zip(assessment.unknown_names, self._guess().T, strict=True)))
        return ReplicatesFit(**self.replicator.fit_fields(sets, [], seed, replicates, jobs))
