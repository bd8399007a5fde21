"""All that an explorer can show, in a form that JSON can hold. The browser only picks from it, and draws.

Numbers refer to a trial, rule, statistic or place by its position in the list of those choices.
"""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from awmp.analysis.statistics import STATISTICS, Measure, aboriginal_hunts, names_of
from awmp.analysis.summary import with_errors
from awmp.analysis.trajectories import bands_by_year
from awmp.core.percentiles import POINTS
from awmp.report.citations import command_line
from awmp.report.explorer import EarlierCommand
from awmp.report.style import COLOURS
from awmp.report.text import csv_text

PLACE_KINDS = [field for field in Measure._fields if field not in ("statistic", "component", "horizon")]
NUMBERS = ["horizon", *POINTS, "median_se", "replicates"]  # of each statistic, as in `awmp summary`
QUANTITIES = {  # that can be drawn year by year
    "1+": "1+ population over K",
    "mature": "Mature females over their K",
    "satisfaction": "Share of need that is met",
    "limit": "Strike limit (whales a year)",
}
YEARLY_FIGURES = 4  # significant figures of a trajectory; with all of them a large study's page would be twice the size

Place = tuple[tuple[str, str], ...]  # the kind and name of what a number is of, as in (("stock", "2"),)
Choice = dict[str, Any]  # a check box: its `label`, whether it starts `chosen`, and its `word` in a command


def contents_of(
    runs: Sequence[xr.Dataset], name: str, arguments: Sequence[str], earlier: EarlierCommand | None
) -> dict[str, Any]:
    """The choices, numbers and commands of the explorer of some `runs`."""
    pairs = [(run.attrs["trial"], run.attrs["sla"]) for run in runs]
    remade = [pair for pair in pairs if earlier is None or pair in earlier.remakes]
    shown_first = remade or pairs
    records = {run.attrs["trial"]: json.loads(run.attrs["trial_json"]) for run in runs}
    trials = list(records)
    slas = list(dict.fromkeys(sla for _, sla in pairs))

    table = with_errors(runs)
    measure_columns = ["statistic", "component", *PLACE_KINDS]
    table["measure"] = table.groupby(measure_columns, sort=False).ngroup()
    measures = table.drop_duplicates("measure")[measure_columns].to_dict("records")
    statistics = sorted({(measure["statistic"], measure["component"]) for measure in measures}, key=_usual_order)
    places = list(dict.fromkeys(map(_place_of, measures)))
    places.sort(key=lambda place: [PLACE_KINDS.index(kind) for kind, _ in place])  # stocks first
    rows_of_run = dict(list(table.groupby(["trial", "sla"], sort=False)))

    commands = [earlier.arguments, arguments] if earlier else [arguments]
    return {
        "name": name,
        "commands": [command_line(["awmp", *words]) for words in commands],
        "colours": COLOURS,
        "quantities": QUANTITIES,
        "placeKinds": PLACE_KINDS,
        "choices": {
            "trials": [_trial_choice(trial, records[trial], shown_first) for trial in trials],
            "slas": [_name_choice(sla, any(sla == shown for _, shown in shown_first)) for sla in slas],
            "statistics": _statistic_choices(statistics),
            "places": _place_choices(places, runs),
        },
        "measures": [
            {
                "statistic": statistics.index((measure["statistic"], measure["component"])),
                "place": places.index(_place_of(measure)),
            }
            for measure in measures
        ],
        "runs": [
            {
                "trial": trials.index(trial),
                "sla": slas.index(sla),
                "years": run.sizes["catch_year"],
                "isRemade": (trial, sla) in remade,
                **{column: _listed(rows_of_run[trial, sla][column]) for column in ["measure", *NUMBERS]},
            }
            for run, (trial, sla) in zip(runs, pairs, strict=True)
        ],
        "bands": {quantity: _bands(runs, quantity, trials, slas, places) for quantity in QUANTITIES},
        "unhunted": "(no strikes)",  # any commercial hunt goes on
    }


def _usual_order(statistic: tuple[str, str]) -> tuple[int, str]:
    code, component = statistic
    return list(STATISTICS).index(code), component


def _place_of(labels: dict[str, Any]) -> Place:
    return tuple((kind, labels[kind]) for kind in PLACE_KINDS if labels.get(kind))


def _listed(values: pd.Series) -> list[float | None]:
    """Numbers with all their digits, and None where they are undefined."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _rounded(values: np.ndarray) -> list[float | None]:
    """A trajectory to `YEARLY_FIGURES`, and None where it is undefined."""
    return [float(f"{value:.{YEARLY_FIGURES}g}") if math.isfinite(value) else None for value in values.tolist()]


def _cell(name: str) -> str:
    """A user's name for something as a cell of a CSV file, which no spreadsheet would run."""
    _, _, row = csv_text(pd.DataFrame({"trial": [name]})).partition("\n")
    return row.removesuffix("\n") if name else ""


def _name_choice(name: str, chosen: bool) -> Choice:
    return {"label": name, "chosen": chosen, "word": name, "cell": _cell(name)}


def _trial_choice(trial: str, record: dict[str, Any], shown_first: list[tuple[str, str]]) -> Choice:
    chosen = any(trial == shown for shown, _ in shown_first)
    return _name_choice(trial, chosen) | {"about": record["description"], "caveat": record["caveat"]}


def _statistic_choices(statistics: list[tuple[str, str]]) -> list[Choice]:
    """A choice for each code and component. At first they are D1 and N9, or the mean catch if need has no bound."""
    benefit = ("N9", "") if ("N9", "") in statistics else ("mean_catch", "")
    choices = []
    for code, component in statistics:
        label = STATISTICS[code].label + (f", {component}" if component else "")
        is_an_iwc_code = code[0].isupper()
        choices.append(
            {
                "label": f"{code}: {label}" if is_an_iwc_code else label,
                "chosen": (code, component) in (("D1", "1+"), benefit),
                "word": code if component in ("", "1+") else f"{code}:{component}",
                "cell": f"{code},{component}",
            }
        )
    return choices


def _place_in_words(kind: str, name: str, areas: set[str]) -> str:
    """A stock or area in words. Where a statistic's `area` is none of the `areas`, it is the name of a hunt."""
    noun = "hunt" if kind == "area" and name not in areas else kind
    return f"the only {noun}" if name == "all" else f"{noun} {name}"


def _place_choices(places: list[Place], runs: Sequence[xr.Dataset]) -> list[Choice]:
    """A choice for each stock, area and hunt. At first they are every stock, and the aboriginal hunts."""
    areas = {area for run in runs for area in names_of(run, "area")}
    hunted = {area for run in runs for area in aboriginal_hunts(run)}
    choices = []
    for place in places:
        names = dict(place)
        has_rivals = any(other != place and dict(other).keys() == names.keys() for other in places)
        is_named = any(name != "all" for name in names.values())
        words = ", ".join(_place_in_words(kind, name, areas) for kind, name in place)
        choices.append(
            {
                "label": words if has_rivals or is_named else "",
                "chosen": "area" not in names or names["area"] in hunted,
                "word": "".join(f":{kind}={name}" for kind, name in place) if has_rivals else "",
                "cell": ",".join(_cell(names.get(kind, "")) for kind in PLACE_KINDS),
            }
        )
    return choices


def _bands(
    runs: Sequence[xr.Dataset], quantity: str, trials: list[str], slas: list[str], places: list[Place]
) -> list[dict[str, Any]]:
    """The percentiles of a `quantity` from year 0 on, for each trial, place and SLA. The unhunted stock has no SLA."""
    table = bands_by_year(runs, quantity)
    if table.empty:
        return []
    label_columns = ["trial", "sla", *(kind for kind in PLACE_KINDS if kind in table)]
    points = table[list(POINTS)].to_numpy()
    bands = []
    for key, rows in table.groupby(label_columns, sort=False).indices.items():
        labels = dict(zip(label_columns, key, strict=True))
        bands.append(
            {
                "trial": trials.index(labels["trial"]),
                "sla": slas.index(labels["sla"]) if labels["sla"] in slas else None,
                "place": places.index(_place_of(labels)),
                **{point: _rounded(values) for point, values in zip(POINTS, points[rows].T, strict=True)},
            }
        )
    return bands
