"""A page that compares the SLAs in a folder of results."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from awmp.analysis.comparability import mismatches
from awmp.analysis.differences import paired_differences
from awmp.analysis.summary import at_end, summary
from awmp.analysis.verdicts import ERRORS_WIDE, FAIL, PASS, TOO_CLOSE, UNDEFINED, overall, read_requirement, verdicts
from awmp.publish.build import build_site
from awmp.report import comparison, tables
from awmp.report.citations import Origin
from awmp.report.exhibits import Exhibits
from awmp.report.plots import place_label
from awmp.report.text import listed, literal, number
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
    """Build the page, and return its path. With nothing to `require`, it judges by what the trials require."""
    requirements = [read_requirement(text) for text in require]
    files = results_in(folder)
    runs = list(each_result(files))
    trials = [json.loads(run.attrs["trial_json"]) for run in runs]
    if not requirements:
        requirements = [read_requirement(text) for trial in trials for text in trial["settings"].get("require", [])]
    distinct = {requirement.text: requirement for requirement in requirements}
    judged = verdicts(runs, list(distinct.values())) if distinct else None
    differences = paired_differences(runs, baseline)

    arguments = ["compare", str(folder), *(f"--require={text}" for text in require)]
    if baseline is not None:
        arguments.append(f"--baseline={baseline}")
    origin = Origin(
        title=TITLE,
        arguments=arguments,
        parameters={"require": list(require), "baseline": baseline},
        seed=sorted({int(run.attrs["seed"]) for run in runs}),
        files=files,
        users=True,
    )
    caveats = " ".join(dict.fromkeys(trial["caveat"] for trial in trials if trial["caveat"]))

    def write(stage: Path, done: Path) -> dict[str, str]:
        paragraphs = _page(Exhibits(stage / "figures", caveats, origin), runs, judged, differences)
        (stage / "index.md").write_text("\n\n".join(paragraphs), encoding="utf-8")
        return {}

    return build_site(write, {"format": "jb-book", "root": "index"}, out, quick=False)


def _page(
    exhibits: Exhibits, runs: Sequence[xr.Dataset], judged: pd.DataFrame | None, differences: pd.DataFrame
) -> Iterator[str]:
    """The page's Markdown, a paragraph at a time. Each figure and table is saved as it comes."""
    statistics = summary(runs)  # which warns on the terminal of any mismatches
    yield f"# {TITLE}"
    for sentence in mismatches(runs):
        yield f"> **Warning:** {literal(sentence)}."
    yield from _extinctions(statistics)
    if judged is not None:
        yield "## Verdicts"
        yield from _verdicts(exhibits, judged)
    yield "## The runs"
    yield exhibits.table("runs", tables.runs(runs), statistics, "The runs. The CSV file holds every statistic.")

    against_factors = [exhibits.figure(*plot) for plot in comparison.factor_plots(runs)]
    if against_factors:
        yield "## Against the factors"
        yield from against_factors

    all_trials = list(dict.fromkeys(run.attrs["trial"] for run in runs))
    parts = list(comparison.parts(all_trials, TRIALS_IN_A_FIGURE))
    shown = comparison.places(runs)
    if len(differences):
        yield "## Paired differences"
        yield _differences(exhibits, differences, shown["area"])
        for part, trials in parts:
            for plot in comparison.difference_plots(differences[differences["trial"].isin(trials)], shown):
                yield exhibits.figure(plot.name + part, plot.figure, plot.numbers, plot.caption)
    for title, plots_of in SECTIONS.items():
        yield f"## {title}"
        for part, trials in parts:
            for plot in plots_of([run for run in runs if run.attrs["trial"] in trials]):
                yield exhibits.figure(plot.name + part, plot.figure, plot.numbers, plot.caption)


def _extinctions(statistics: pd.DataFrame) -> Iterator[str]:
    """A warning if any replicate ends extinct, since the plots of D8 and R1 may then leave some out."""
    shares = comparison.pick(statistics, ["extinct"])
    trials = shares.loc[shares["median"] > 0, "trial"].unique()
    if len(trials):
        yield (
            f"> **Warning:** in {literal(listed(trials))}, some replicates end with under one whale. "
            "D8 and R1 leave out those that would do so even with no hunt. The CSV file of the runs counts them."
        )


def _cells(rows: pd.DataFrame, keys: list[str], heading_column: str, text_column: str) -> pd.DataFrame:
    """A row for each value of the `keys`, and a column for each heading. A cell has a line for each stock or area."""
    table: dict[tuple[str, ...], dict[str, str]] = {}
    for row in rows.to_dict("records"):
        labels = {key.capitalize(): row[key] for key in keys}
        cells = table.setdefault(tuple(labels.values()), labels)
        place = place_label(row["stock"], row["area"])
        line = f"{place}: {row[text_column]}" if place else row[text_column]
        heading = row[heading_column]
        cells[heading] = f"{cells[heading]}\n{line}" if heading in cells else line
    return pd.DataFrame(list(table.values())).fillna("–").rename(columns={"Sla": "Rule"})


def _with_error(values: pd.Series, errors: pd.Series) -> list[str]:
    return [f"{number(value)} ± {number(ERRORS_WIDE * error, 2)}" for value, error in zip(values, errors, strict=True)]


def _verdict_counts(worst: pd.DataFrame) -> pd.DataFrame:
    """The number of trials in which each rule has each verdict, from each run's `worst`."""
    shown = [PASS, TOO_CLOSE, FAIL]
    if (worst["verdict"] == UNDEFINED).any():
        shown.insert(1, UNDEFINED)
    counts = pd.crosstab(worst["sla"], worst["verdict"])
    counts = counts.reindex(index=worst["sla"].unique(), columns=shown, fill_value=0)
    return counts.reset_index().rename(columns={"sla": "Rule"}).rename(columns=str.capitalize)


def _verdicts(exhibits: Exhibits, judged: pd.DataFrame) -> Iterator[str]:
    """The section on verdicts: their counts, each one, and a warning if they rest on few replicates."""
    worst = overall(judged)
    caption = "The number of trials in which each rule has each verdict, which is its worst over all the requirements."
    yield exhibits.table("passes", _verdict_counts(worst), worst, caption)

    estimates = pd.Series(_with_error(judged["value"], judged["se"]), judged.index)
    words = judged["verdict"] + (" (" + estimates + ")").where(judged["value"].notna(), "")
    shown = _cells(judged.assign(words=words), ["trial", "sla"], "requirement", "words")
    if judged["requirement"].nunique() > 1 or len(judged) > len(worst):
        shown["Overall"] = worst["verdict"]
    caption = f"""Each requirement in each trial, with the estimate and {ERRORS_WIDE} Monte Carlo standard errors.
        A threshold within that range is too close to call: run more replicates."""
    yield exhibits.table("verdicts", shown, judged, caption)

    is_of_a_tail = judged["requirement"].str.contains(":p5|:p95|^extinct", case=False)
    if (judged.loc[is_of_a_tail, "replicates"] < TAIL_REPLICATES).any():
        yield (
            f"> **Warning:** with under {TAIL_REPLICATES} replicates, a 5th or 95th percentile is rough, "
            "as is a small share that ends extinct; and so are their errors."
        )


def _differences(exhibits: Exhibits, differences: pd.DataFrame, areas: list[str]) -> str:
    """The table of paired differences, for every stock and these `areas`."""
    hunted = differences[differences["area"].isin(["", *areas])]
    rows = comparison.pick(at_end(hunted), ["D1", "N9", "mean_catch"])
    rows = rows.assign(words=_with_error(rows["mean"], rows["mean_se"]))
    caption = f"""The mean difference between a rule and its baseline in the last year's final 1+ depletion (D1), need
        satisfaction (N9) and mean catch, with {ERRORS_WIDE} Monte Carlo standard errors. Each replicate is compared
        with itself, under the same luck. The CSV file holds every statistic."""
    shown = _cells(rows, ["trial", "sla", "baseline"], "statistic", "words")
    return exhibits.table("differences", shown, differences, caption)
