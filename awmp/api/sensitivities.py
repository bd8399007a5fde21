"""How far a result turns on the assumptions behind it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from awmp.analysis.assumptions import Assumption, Changes, Measured, one_at_a_time
from awmp.analysis.conditions import POINT_NAMES, StatisticCondition, read_condition, read_percentile
from awmp.analysis.estimates import estimates
from awmp.analysis.statistics import STATISTICS
from awmp.analysis.verdicts import SIGNS
from awmp.api.arguments import plain, run_options, settings_of, several
from awmp.core.errors import InputError
from awmp.report.display import Readable
from awmp.report.text import count, listed, number
from awmp.simulation.options import RunOptions
from awmp.simulation.runs import run_pairs
from awmp.simulation.sweeps import sla_with
from awmp.sla.interface import Rule
from awmp.sla.spec import SLA
from awmp.sla.syntax import label_of
from awmp.trials.catalogue import find_trial
from awmp.trials.derive import changed
from awmp.trials.dotted_keys import of_trial_and_sla
from awmp.trials.trial import Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sensitivity(Readable):
    """What `sensitivity` returns. In a format string, as `f"{found:.2f}"`, it gives its value, error and range."""

    quantity: str
    """What was measured, in words."""
    value: float
    """Its value with nothing changed."""
    error: float
    """The Monte Carlo standard error of that."""
    table: pd.DataFrame
    """A row for each alternative, with its `value`, and whether it `turns` the verdict; widest assumption first."""
    threshold: float | None
    """The value at which the verdict changes, if there is one."""
    _form: str = ""  # how to write a value, such as ".0%"
    _source: Mapping[str, Any] = field(default_factory=lambda: {"caveat": ""})  # for a bundle's record

    @property
    def range(self) -> tuple[float, float]:
        """The lowest and the highest value, with any one assumption changed or none."""
        values = pd.Series([self.value, *self.table["value"]])
        return float(values.min()), float(values.max())

    @property
    def turns_on(self) -> list[str]:
        """The assumptions within whose range the verdict changes."""
        return list(self.table.loc[self.table["turns"], "assumption"].unique())

    def plot(self) -> "Figure":
        """The assumptions, ranked by how far each moves the value."""
        from awmp.api.bundles import with_numbers  # these load Matplotlib, which is slow
        from awmp.report.ranked_ranges import ranked_ranges

        figure = ranked_ranges(self.table, self.value, self.error, self.quantity, self.threshold, self._form)
        as_run = pd.DataFrame([{"assumption": "As run", "value": self.value, "error": self.error, "turns": False}])
        return with_numbers(figure, pd.concat([as_run, self.table])[self.table.columns], self._source)

    def _written(self, value: float, form: str = "") -> str:
        form = form or self._form
        text = format(value, form) if form and math.isfinite(value) else number(value)
        is_minus_zero = not text.strip("-0.%")
        return text.lstrip("-") if is_minus_zero else text.replace("-", "−")

    def __format__(self, form: str) -> str:
        lowest, highest = (self._written(end, form) for end in self.range)
        remarks = [f"{lowest} to {highest}" if lowest != highest else "the same"]
        remarks[0] += " over the assumptions tried"
        if self.error > 0:
            error = float(f"{self.error:.1g}")
            is_percentage = (form or self._form).endswith("%")
            remarks.insert(0, "Monte Carlo error " + (f"{100 * error:g}%" if is_percentage else f"{error:,g}"))
        undefined = int(self.table["value"].isna().sum())
        if undefined:
            remarks.append(f"{count(undefined, 'alternative')} gave no value")
        return f"{self._written(self.value, form)} ({'; '.join(remarks)})"

    def _headline(self) -> str:
        turning = f"The verdict turns on {listed(self.turns_on)}. " if self.turns_on else ""
        return f"{turning}{self.quantity}: {self}."

    def _sections(self) -> dict[str, pd.DataFrame]:
        unsaid = [column for column in ("reason", "not_run", "turns") if not self.table[column].any()]
        return {"One change at a time": self.table.drop(columns=unsaid)}


def sensitivity_of(
    measure: Callable[[Changes], tuple[float, float]],
    vary: Sequence[Assumption],
    quantity: str,
    *,
    threshold: float | None = None,
    sign: str = ">=",
    form: str = "",
) -> Sensitivity:
    """The range of any `quantity`. `measure` gives its value and Monte Carlo standard error, after some changes.

    The verdict is whether the value has that `sign` to the `threshold`. `form` writes a value, as ".0%" does.
    """
    usual = Measured(*measure({}))
    table = one_at_a_time(lambda changes: Measured(*measure(changes)), usual.value, vary)
    table["turns"] = False
    if threshold is not None:
        holds = SIGNS[sign]
        table["turns"] = table["value"].notna() & (holds(table["value"], threshold) != holds(usual.value, threshold))
    return Sensitivity(
        quantity=quantity,
        value=float(usual.value),
        error=float(usual.error),
        table=table,
        threshold=threshold,
        _form=form,
    )


def sensitivity(
    trial: str | Path | Trial,
    sla: str | Rule,
    statistic: str = "D1:p5",
    *,
    vary: Mapping[str, Iterable[Any]] | Sequence[Assumption],
    replicates: int | None = None,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    jobs: int | None = None,
) -> Sensitivity:
    """Run a trial again with one assumption changed at a time, and rank them, as `awmp sensitivity` does.

    `statistic` is a percentile, such as "N9:20:median". Written as a requirement, such as "D1:p5>=0.6", it also gives
    a verdict. `vary` has the values to try for some keys, and for parameters such as "sla.rate". It may instead be a
    list of `Assumption`, of which any that this trial cannot take is listed as not run. The other arguments are those
    of `study`. All the runs have common random numbers.

    >>> found = awmp.sensitivity("B7", "need", "D1:p5>=0.4", vary={"msyr": [0.025], "survey_cv": [0.4]}, replicates=20)
    >>> found.table["assumption"].tolist(), found.turns_on
    (['msyr', 'survey_cv'], ['msyr'])
    >>> figure = found.plot()
    """
    usual_trial = find_trial(trial, settings_of(settings))
    options = run_options(seed, replicates, jobs)
    has_threshold = any(sign in str(statistic) for sign in "<>≤≥")
    if has_threshold:
        wanted = read_condition(statistic, SIGNS, "statistic", 'such as "D1:p5" or "D1:p5>=0.6"')
    else:
        wanted = read_percentile(statistic, "statistic")

    if isinstance(vary, Mapping):
        assumptions = [Assumption(key, plain(several(levels, f"vary: {key}"))) for key, levels in vary.items()]
        for assumption in assumptions:
            for changes in assumption._changes().values():
                _changed_pair(usual_trial, sla, changes)  # refuse a slip before anything is run
    else:
        assumptions = several(vary, "vary")
    if not (assumptions and all(isinstance(each, Assumption) for each in assumptions)):
        raise InputError('vary must give some keys their values, as in {"msyr": [0.01, 0.04]}, or list Assumptions')

    def measure(changes: Changes) -> Measured:
        return _measured(*_changed_pair(usual_trial, sla, changes), wanted, options)

    quantity = f"{_in_words(wanted)}, in {usual_trial.name} under {label_of(sla)}"
    verdict: dict[str, Any] = {"threshold": wanted.threshold, "sign": wanted.sign} if has_threshold else {}
    found = sensitivity_of(measure, assumptions, quantity, **verdict)
    parameters = {"trial": usual_trial.record(), "sla": label_of(sla), "replicates": options.replicates_of(usual_trial)}
    return replace(found, _source={"caveat": usual_trial.caveat, "seed": options.seed, "parameters": parameters})


def _changed_pair(trial: Trial, sla: str | Rule, changes: Changes) -> tuple[Trial, SLA]:
    """A trial and a rule after some changes, of which none may be to a key that can have no effect."""
    of_trial, of_sla = of_trial_and_sla(changes)
    other_trial = changed(trial, plain(of_trial))
    for key, reason in other_trial.idle_keys().items():
        if key in of_trial and other_trial.settings[key] != trial.settings.get(key):
            raise InputError(f"trial {trial.name}: {key} has no effect, since {reason}; vary something else")
    return other_trial, sla_with(sla, plain(of_sla))


def _measured(trial: Trial, sla: SLA, wanted: StatisticCondition, options: RunOptions) -> Measured:
    [run] = run_pairs([(trial, sla)], options)
    [rows] = estimates(run, [wanted])
    if not rows:
        raise InputError(f"trial {trial.name} has no {wanted.quantity}; see what `awmp summary` gives")
    if len(rows) > 1:
        kind = "stock" if rows[0]["stock"] else "area"
        example = f"{wanted.statistic}:{kind}={rows[0][kind]}:{wanted.point}"
        raise InputError(f"trial {trial.name} has {wanted.statistic} for each {kind}; name one, as in {example}")
    [row] = rows
    return Measured(row[wanted.point], row[f"{wanted.point}_se"])


def _in_words(wanted: StatisticCondition) -> str:
    """A percentile of a statistic, as in "Final depletion, 1+, stock 2, lower 5th percentile"."""
    statistic = STATISTICS[wanted.statistic]
    words = [statistic.label, str(wanted.where["component"])]
    words += [f"{kind} {wanted.where[kind]}" for kind in ("stock", "area") if kind in wanted.where]
    if "horizon" in wanted.where:
        words.append(f"{wanted.where['horizon']} years")
    if not statistic.is_one_number:
        words.append(POINT_NAMES[wanted.point])
    return ", ".join(filter(None, words))
