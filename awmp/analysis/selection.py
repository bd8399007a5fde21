"""What a table or a plot shows: the trials, SLAs, statistics and horizon that were chosen, and any references."""

import fnmatch
import json
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Self

import pandas as pd
import xarray as xr

from awmp.analysis.conditions import Quantity, read_quantity
from awmp.analysis.estimates import estimates, until, years_of
from awmp.analysis.statistics import OF_STOCK
from awmp.analysis.summary import COLUMNS, caveat_of, each_run
from awmp.analysis.trajectories import UNHUNTED
from awmp.analysis.verdicts import Requirement, read_requirement, requirements_by_trial, verdicts
from awmp.core.errors import InputError, unknown

REFERENCES = {"zero": "zero catch", "need": "catch at need"}  # by the name of the built-in rule
EARLY_YEARS = 20  # the Committee's short horizon for need
Texts = str | Iterable[str] | None  # names in a list, or with commas between


def as_list(texts: Texts) -> list[str]:
    """One text, several or none, as a list."""
    if texts is None:
        return []
    found = [texts] if isinstance(texts, str) or not isinstance(texts, Iterable) else list(texts)
    for text in found:
        if not isinstance(text, str):
            raise InputError(f"give each name as text, and not as a {type(text).__name__}")
    return found


def _split(texts: Texts) -> list[str]:
    return [item.strip() for text in as_list(texts) for item in text.split(",") if item.strip()]


def chosen_names(texts: Texts, known: Collection[str], kind: str) -> list[str]:
    """The `known` names that some texts list or match, in their order, or all if there is no text.

    A name may itself hold commas, so the longest that fits is taken first.
    """
    chosen = []
    for text in as_list(texts):
        pieces = text.split(",")
        while pieces:
            for length in range(len(pieces), 0, -1):
                joined = ",".join(pieces[:length])
                names = [name for name in known if name.strip() == joined.strip()]
                if names:
                    break
            else:
                names = [name for name in known if fnmatch.fnmatchcase(name, pieces[0].strip())]
            if not names:
                raise InputError(f"the results have no such {kind}: {unknown(kind, pieces[0].strip(), known)}")
            chosen += names
            pieces = pieces[length:]
    return list(dict.fromkeys(chosen or known))


def distinct_runs(results: xr.Dataset | Iterable[xr.Dataset]) -> list[xr.Dataset]:
    """Some runs, of which no two have the same trial and SLA."""
    runs: dict[tuple[str, str], xr.Dataset] = {}
    for run in each_run(results):
        trial = run.attrs["trial"]
        sla = run.attrs["sla"]
        if (trial, sla) in runs:
            raise InputError(f"two runs are of trial {trial} under {sla}; drop one, or give it another name")
        runs[trial, sla] = run
    if not runs:
        raise InputError("there are no runs to show; give what awmp.study or awmp.open_results returns")
    return list(runs.values())


def _built_in_rule(run: xr.Dataset) -> str:
    rule = json.loads(run.attrs["sla_json"])
    return "" if "source" in rule else rule["rule"]


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Some runs in the order in which they are to be shown, and what is to be shown of them."""

    runs: list[xr.Dataset]  # of the candidates, by trial and then SLA
    slas: list[str]  # the candidates' labels
    references: dict[str, list[xr.Dataset]]  # by the names in REFERENCES
    statistics: list[Quantity]  # with none, the Committee's usual ones
    horizon: int | None  # years, for a statistic that names none; None is each run's last
    requirements: dict[str, list[Requirement]]  # by trial

    @classmethod
    def of(
        cls,
        results: xr.Dataset | Iterable[xr.Dataset],
        *,
        statistics: Texts = None,
        trials: Texts = None,
        slas: Texts = None,
        horizon: int | None = None,
        require: Texts = None,
        references: Texts = None,
    ) -> Self:
        """Check a user's choices against the results."""
        quantities = [read_quantity(text) for text in dict.fromkeys(_split(statistics))]
        for text in as_list(require):
            read_requirement(text)  # before any file is read
        every_run = distinct_runs(results)
        trial_names = chosen_names(trials, dict.fromkeys(run.attrs["trial"] for run in every_run), "trial")
        labels = chosen_names(slas, dict.fromkeys(run.attrs["sla"] for run in every_run), "SLA")
        of_trials = [run for run in every_run if run.attrs["trial"] in trial_names]
        wanted = dict.fromkeys(_split(references))

        runs = [run for run in of_trials if run.attrs["sla"] in labels and _built_in_rule(run) not in wanted]
        if not runs:
            raise InputError("none of those trials was run under any of those SLAs, references apart; choose others")
        runs.sort(key=lambda run: (trial_names.index(run.attrs["trial"]), labels.index(run.attrs["sla"])))
        shortest = min(map(years_of, runs))
        if horizon is not None and not (isinstance(horizon, Integral) and 1 <= horizon <= shortest):
            raise InputError(f"horizon is {horizon!r}, but must be a whole number of years from 1 to {shortest}")
        labels_in_use = {run.attrs["sla"] for run in runs}
        return cls(
            runs=runs,
            slas=[label for label in labels if label in labels_in_use],
            references={name: list(_reference_runs(name, runs, of_trials)) for name in wanted},
            statistics=quantities,
            horizon=None if horizon is None else int(horizon),
            requirements=requirements_by_trial(every_run, as_list(require)),
        )

    @property
    def trials(self) -> list[str]:
        return list(dict.fromkeys(run.attrs["trial"] for run in self.runs))

    @property
    def all_runs(self) -> list[xr.Dataset]:
        """The candidates' runs, and then those of the references."""
        return [*self.runs, *(run for runs in self.references.values() for run in runs)]

    @property
    def caveat(self) -> str:
        """The caveats of the trials, each once."""
        return caveat_of(self.runs)

    @cached_property
    def until_horizon(self) -> list[xr.Dataset]:
        """The candidates' runs, cut at the horizon."""
        return [until(run, self.horizon) for run in self.runs]

    @cached_property
    def judged(self) -> pd.DataFrame:
        """The candidates' `verdicts`, which the horizon does not change. It has no rows if nothing is required."""
        return verdicts(self.runs, self.requirements)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The chosen statistics of candidates and references: rows of a summary, by trial and then SLA.

        `quantity` is a statistic as it was asked for. `reference` names a reference, and is empty for a candidate.
        """
        quantities = self.statistics or self._usual_statistics()
        rows = []
        for reference, runs in {"": self.runs, **self.references}.items():
            for run in runs:
                for order, found in enumerate(estimates(run, quantities, self.horizon)):
                    labels = {"quantity": quantities[order].text, "reference": reference, "order": order}
                    rows += [row | labels for row in found if _is_known(run, row["statistic"])]
        table = pd.DataFrame(rows, columns=[*COLUMNS, "quantity", "reference", "order"])
        of_candidates = set(table.loc[table["reference"] == "", "quantity"])
        for quantity in self.statistics:
            if quantity.text not in of_candidates:
                raise InputError(f"--statistics {quantity.text!r}: no run has that; see what `awmp summary` gives")
        places = {trial: place for place, trial in enumerate(self.trials)}
        table = table.sort_values("trial", key=lambda names: names.map(places), kind="stable")
        return table.reset_index(drop=True)

    def _usual_statistics(self) -> list[Quantity]:
        """Final depletion, relative increase and need satisfaction, or the mean catch if no need has a bound."""
        texts = ["D1", "D1:mature", "D10"]
        need_satisfaction = [read_quantity("N9")]
        if not any(estimates(run, need_satisfaction)[0] for run in self.runs):
            texts.append("mean_catch")
        elif (self.horizon or max(map(years_of, self.runs))) > EARLY_YEARS:
            texts += [f"N9:{EARLY_YEARS}", "N9"]
        else:
            texts.append("N9")
        return [read_quantity(text) for text in texts]


def _is_known(run: xr.Dataset, statistic: str) -> bool:
    """Whether a run gives a statistic. The unhunted stock that stands in for a run of `zero` has only its sizes."""
    return statistic in OF_STOCK or run.attrs["sla"] != UNHUNTED


def _reference_runs(name: str, candidates: list[xr.Dataset], runs: list[xr.Dataset]) -> Iterator[xr.Dataset]:
    """The run of each candidate's trial under a reference rule. Any run holds its stocks under zero catch."""
    if name not in REFERENCES:
        raise InputError(f"--references: {unknown('reference', name, REFERENCES)}")
    own_runs = {run.attrs["trial"]: run for run in runs if _built_in_rule(run) == name}
    of_each_trial = {run.attrs["trial"]: run for run in candidates}
    for trial, run in of_each_trial.items():
        if trial in own_runs:
            yield own_runs[trial]
        elif name == "zero":
            yield run.assign(population=run["zero_catch_population"]).assign_attrs(sla=UNHUNTED)
        else:
            raise InputError(f"--references: trial {trial} has no run under the SLA {name}; run it with --sla {name}")
