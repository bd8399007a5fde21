"""A page that compares the SLAs in a folder of results."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from awmp.analysis.differences import paired_differences
from awmp.analysis.summary import at_end, mismatches, summary
from awmp.analysis.verdicts import ERRORS_WIDE, VERDICTS, overall, read_requirement, verdicts
from awmp.publish.build import build_site
from awmp.report import comparison, tables
from awmp.report.citations import Origin
from awmp.report.exhibits import Exhibits
from awmp.report.plots import place_label
from awmp.report.text import literal, number
from awmp.simulation.results import each_result, results_in

TITLE = "Comparison of SLAs"
TRIALS_IN_A_FIGURE = 16
TAIL_REPLICATES = 100  # with fewer, the error of a 5% point rests on a handful of replicates
SECTIONS = {
    "Performance": comparison.zeh_plots,
    "Trade-offs": comparison.trade_offs,
    "Year by year": comparison.trajectory_plots,
}


def build_comparison(folder: Path, out: Path, require: Sequence[str] = (), baseline: str | None = None) -> Path:
    """Returns the page. With nothing to `require`, it judges by what the trials themselves require."""
    requirements, files = list(map(read_requirement, require)), results_in(folder)
    runs = list(each_result(files))
    trials = [json.loads(run.attrs["trial_json"]) for run in runs]
    requirements = requirements or [
        read_requirement(t) for trial in trials for t in trial["settings"].get("require", [])
    ]
    judged = verdicts(runs, list({each.text: each for each in requirements}.values())) if requirements else None
    differences = paired_differences(runs, baseline)
    options = [f"--require={text}" for text in require] + [f"--baseline={baseline}"] * (baseline is not None)
    origin = Origin(
        title=TITLE,
        arguments=["compare", str(folder), *options],
        parameters={"require": list(require), "baseline": baseline},
        seed=sorted({int(run.attrs["seed"]) for run in runs}),
        files=files,
        users=True,
    )
    caveats = " ".join(filter(None, dict.fromkeys(trial["caveat"] for trial in trials)))

    def write(stage: Path, done: Path) -> dict[str, str]:
        parts = _page(Exhibits(stage / "figures", caveats, origin), runs, judged, differences)
        (stage / "index.md").write_text("\n\n".join(parts), encoding="utf-8")
        return {}

    return build_site(write, {"format": "jb-book", "root": "index"}, out, quick=False)


def _page(
    exhibits: Exhibits, runs: Sequence[xr.Dataset], judged: pd.DataFrame | None, differences: pd.DataFrame
) -> Iterator[str]:
    yield f"# {TITLE}"
    yield from (f"> **Warning:** {literal(text)}." for text in mismatches(runs))
    if judged is not None:
        yield "## Verdicts"
        yield from _verdicts(exhibits, judged)
    yield "## The runs"
    yield exhibits.table("runs", tables.runs(runs), summary(runs), "The runs. The CSV file holds every statistic.")
    for place, exhibit in enumerate(comparison.factor_plots(runs)):
        yield "## Against the factors\n\n" * (place == 0) + exhibits.figure(*exhibit)
    parts = list(comparison.parts(list(dict.fromkeys(run.attrs["trial"] for run in runs)), TRIALS_IN_A_FIGURE))
    shown = comparison.places(runs)
    if len(differences):
        yield "## Paired differences"
        yield _differences(exhibits, differences[differences["area"].isin(["", *shown["area"]])], differences)
        for part, names in parts:
            for each in comparison.difference_plots(differences[differences["trial"].isin(names)], shown):
                yield exhibits.figure(each.name + part, *each[1:])
    for title, figures in SECTIONS.items():
        yield f"## {title}"
        for part, names in parts:
            for each in figures([run for run in runs if run.attrs["trial"] in names]):
                yield exhibits.figure(each.name + part, *each[1:])


def _cells(rows: pd.DataFrame, keys: list[str], heading: str, text: str) -> pd.DataFrame:
    """A row for each value of the `keys`, and a column for each `heading`. A cell has a line for each stock or area."""
    cells: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows.to_dict("records"):
        own = cells.setdefault(tuple(row[key] for key in keys), {key.capitalize(): row[key] for key in keys})
        place = place_label(row["stock"], row["area"])
        own[row[heading]] = "\n".join(filter(None, [own.get(row[heading]), f"{place}: " * bool(place) + row[text]]))
    return pd.DataFrame(list(cells.values())).fillna("–").rename(columns={"Sla": "Rule"})


def _with_error(values: pd.Series, errors: pd.Series) -> list[str]:
    return [f"{number(value)} ± {number(ERRORS_WIDE * error, 2)}" for value, error in zip(values, errors, strict=True)]


def _verdicts(exhibits: Exhibits, judged: pd.DataFrame) -> Iterator[str]:
    worst = overall(judged)
    counts = pd.crosstab(worst["sla"], worst["verdict"]).reindex(worst["sla"].unique())
    counts = counts.reindex(columns=VERDICTS[::-1], fill_value=0).iloc[:, 1:].reset_index()
    counts = counts.drop(columns=[name for name in ["undefined"] if not counts[name].any()])
    caption = "The number of trials in which each rule has each verdict, which is its worst over all the requirements."
    yield exhibits.table(
        "passes", counts.rename(columns={"sla": "Rule"}).rename(columns=str.capitalize), worst, caption
    )
    estimates = pd.Series(_with_error(judged["value"], judged["se"]), judged.index)
    words = judged["verdict"] + (" (" + estimates + ")").where(judged["value"].notna(), "")
    shown = _cells(judged.assign(words=words), ["trial", "sla"], "requirement", "words")
    if judged["requirement"].nunique() > 1 or len(judged) > len(worst):
        shown["Overall"] = worst["verdict"]
    caption = f"""Each requirement in each trial, with the estimate and {ERRORS_WIDE} Monte Carlo standard errors.
        A threshold within that range is too close to call: run more replicates."""
    yield exhibits.table("verdicts", shown, judged, caption)
    if (judged.loc[~judged["requirement"].str.contains(":median"), "replicates"] < TAIL_REPLICATES).any():
        yield f"> **Warning:** with under {TAIL_REPLICATES} replicates, a 5% or 95% point and its error are both rough."


def _differences(exhibits: Exhibits, hunted: pd.DataFrame, differences: pd.DataFrame) -> str:
    rows = comparison.pick(at_end(hunted), ["D1", "N9", "mean_catch"])
    rows = rows.assign(words=_with_error(rows["mean"], rows["mean_se"]))
    caption = f"""The mean difference between a rule and its baseline in the last year's final 1+ depletion (D1), need
        satisfaction (N9) and mean catch, with {ERRORS_WIDE} Monte Carlo standard errors. Each replicate is compared
        with itself, under the same luck. The CSV file holds every statistic."""
    shown = _cells(rows, ["trial", "sla", "baseline"], "statistic", "words")
    return exhibits.table("differences", shown, differences, caption)
