"""The page and the Word report that compare the SLAs of a study."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import pandas as pd
import xarray as xr

from awmp.analysis.comparability import mismatches, warn_of_mismatches
from awmp.analysis.differences import paired_differences
from awmp.analysis.selection import Selection
from awmp.analysis.summary import as_summary, with_errors
from awmp.report import committee_table, comparison, verdict_tables
from awmp.report.citations import AUTHOR, Origin
from awmp.report.committee_table import ShownTable
from awmp.report.comparison import CaptionedFigure
from awmp.report.design import design_in_words, runs_table, trials_table
from awmp.report.documents import Block, Heading, Markup, Paragraph, page_html, save_bundle, write_report
from awmp.report.editions import edition, edition_in_words
from awmp.report.exhibits import Exhibits
from awmp.report.explorer import explorer_html, write_explorer
from awmp.report.installing import building
from awmp.report.side_by_side import side_by_side
from awmp.report.text import listed
from awmp.report.zeh import zeh_figures

TITLE = "Comparison of SLAs"
EXPLORER = "comparison"  # the start of the name of its data file
TRIALS_IN_A_FIGURE = 16
MOST_TRIALS_DRAWN = 2 * TRIALS_IN_A_FIGURE  # a larger study has only its Zeh plot, unless all figures are asked for
MOST_VERDICTS_IN_A_REPORT = 40  # runs; beyond that, the main table's column of verdicts must do
TAIL_REPLICATES = 100  # with fewer, the error of a 5% point rests on a handful of replicates
DISCLAIMER = "awmp is an independent reimplementation. It is neither the IWC's software nor management advice."
REPORT_LINK = '<p><a href="report.docx" download>The report, for Word</a></p>'


def build_comparison(
    selection: Selection,
    out: Path,
    origin: Origin,
    *,
    start_of_command: Sequence[str],
    baseline: str | None = None,
    all_figures: bool = False,
    jobs: int | None = None,
) -> Path:
    """Write the page, the report and every bundle, and return the page's path.

    The explorer adds the flags of its view to the `start_of_command`.
    """
    contents = Contents(selection, origin, baseline, all_figures, jobs)
    page = contents.page()
    warn_of_mismatches(selection.all_runs)
    with building(out, ["html/index.html", "html/report.docx"]) as done:
        exhibits = Exhibits(done / "figures", selection.caveat, origin, for_columns=all_figures)
        exhibits.folder.mkdir()
        saves = [partial(save_bundle, exhibits, block) for block in page if isinstance(block, CaptionedFigure)]
        saves += [partial(save_bundle, exhibits, block) for block in page if isinstance(block, ShownTable)]
        explorer = partial(write_explorer, selection.runs, done / "html", EXPLORER, start_of_command)
        side_by_side([explorer, *saves], jobs)
        shutil.copytree(exhibits.folder, done / "html" / "figures")  # so that html/ can be published alone
        (done / "html" / "index.html").write_text(page_html(TITLE, page, exhibits), encoding="utf-8")
        write_report(done / "html" / "report.docx", TITLE, contents.report(), exhibits)
    return out / "html" / "index.html"


@dataclass(frozen=True)
class Contents:
    """The sections of a comparison. Their figures are not yet drawn."""

    selection: Selection
    origin: Origin
    baseline: str | None = None
    all_figures: bool = False
    jobs: int | None = None

    def page(self) -> list[Block]:
        """All that the page shows, in order."""
        return [
            Markup(REPORT_LINK),
            *self.warnings,
            *self.design,
            *self.performance,
            *self.verdicts,
            Heading("Explore"),
            Markup(explorer_html(EXPLORER)),
            *self.trade_offs,
            *self.further_figures(),
            Heading("The runs"),
            ShownTable("runs", runs_table(self.runs), self.statistics, "The runs. The CSV file holds every statistic."),
            *self.citation(),
        ]

    def report(self) -> list[Block]:
        """All that the report shows, in order. Its tables and figures are among the page's."""
        left_out = ["verdicts"] if len(self.runs) > MOST_VERDICTS_IN_A_REPORT else []
        verdicts = [block for block in self.verdicts if getattr(block, "name", "") not in left_out]
        risks = [block for block in self.trade_offs if not getattr(block, "name", "").startswith("variation")]
        caveats = [Paragraph(text) for text in (self.selection.caveat, DISCLAIMER) if text]
        return [
            *self.design,
            *self.performance,
            *risks,
            *verdicts,
            Heading("Caveats"),
            *self.warnings,
            *caveats,
            *self.citation(),
        ]

    @property
    def runs(self) -> list[xr.Dataset]:
        return self.selection.until_horizon

    @property
    def has_figures_by_trial(self) -> bool:
        return self.all_figures or len(self.selection.trials) <= MOST_TRIALS_DRAWN

    @cached_property
    def _summary_and_differences(self) -> list[pd.DataFrame]:
        runs = self.runs
        calls = [lambda: as_summary(map(with_errors, runs), runs), lambda: paired_differences(runs, self.baseline)]
        return side_by_side(calls, self.jobs)

    @property
    def statistics(self) -> pd.DataFrame:
        return self._summary_and_differences[0]

    @property
    def differences(self) -> pd.DataFrame:
        return self._summary_and_differences[1]

    @cached_property
    def warnings(self) -> list[Block]:
        """All that a reader must know before quoting the numbers."""
        texts = [f"{sentence}." for sentence in mismatches(self.selection.all_runs)]
        shares = comparison.pick(self.statistics, ["extinct"])
        trials = shares.loc[shares["median"] > 0, "trial"].unique()
        if len(trials):
            texts.append(
                f"in {listed(trials)}, some replicates end with under one whale. "
                "D8 and R1 leave out those that would do so even with no hunt. The CSV file of the runs counts them."
            )
        judged = self.selection.judged
        is_of_a_tail = judged["point"].isin(["p5", "p95"]) | (judged["statistic"] == "extinct")
        if (judged.loc[is_of_a_tail, "replicates"] < TAIL_REPLICATES).any():
            texts.append(
                f"with under {TAIL_REPLICATES} replicates, a 5th or 95th percentile is rough, "
                "as is a small share that ends extinct; and so are their errors."
            )
        return [Paragraph(text, is_warning=True) for text in texts]

    @cached_property
    def design(self) -> list[Block]:
        caption = """The trials, and the keys in which they differ. The first on each model gives all of those keys, and
            each other trial only its changes from that one."""
        trials = ShownTable("trials", *trials_table(self.runs), caption)
        return [Heading("Design"), Paragraph(design_in_words(self.selection)), trials]

    @cached_property
    def performance(self) -> list[Block]:
        return [Heading("Performance"), *committee_table.for_readers(self.selection), *zeh_figures(self.selection)]

    @cached_property
    def verdicts(self) -> list[Block]:
        judged = self.selection.judged
        if judged.empty:
            return []
        asked = "; ".join(judged["requirement"].unique())
        words = f"""The requirements are: {asked}. Each must be met by every stock and hunt, unless it names one. It is
            judged in the trial's last year, unless it names a horizon."""
        if judged.groupby("trial")["requirement"].agg(frozenset).nunique() > 1:
            words += " Trials differ in which of them they ask."
        shown = [verdict_tables.passes(judged), verdict_tables.each_verdict(judged)]
        return [Heading("Verdicts"), Paragraph(words), *shown]

    @cached_property
    def trade_offs(self) -> list[Block]:
        if not self.has_figures_by_trial:
            return []
        return [Heading("Trade-offs"), *self._in_parts(comparison.trade_offs)]

    def further_figures(self) -> Iterator[Block]:
        """The sections on factors, paired differences, trajectories and every statistic."""
        if not self.has_figures_by_trial:
            yield Heading("Further figures")
            yield Paragraph(
                f"""This study has over {MOST_TRIALS_DRAWN} trials, so the figures of trade-offs, factors, differences,
                trajectories and further statistics were not drawn. Choose fewer with --trials, or add --all-figures."""
            )
        elif against_factors := list(comparison.factor_plots(self.runs)):
            yield Heading("Against the factors")
            yield from against_factors
        if len(self.differences):
            yield from self._paired_differences()
        if self.has_figures_by_trial:
            yield Heading("Year by year")
            yield from self._in_parts(comparison.trajectory_plots)
            yield Heading("Every statistic")
            yield from self._in_parts(comparison.zeh_plots)

    def _paired_differences(self) -> Iterator[Block]:
        of_each_trial = {run.attrs["trial"]: run for run in self.runs}
        shown = comparison.places(list(of_each_trial.values()))
        yield Heading("Paired differences")
        yield verdict_tables.differences_table(self.differences, shown["area"])
        if self.has_figures_by_trial:
            for part, trials in comparison.parts(self.selection.trials, TRIALS_IN_A_FIGURE):
                rows = self.differences[self.differences["trial"].isin(trials)]
                for plot in comparison.difference_plots(rows, shown):
                    yield replace(plot, name=plot.name + part)

    def _in_parts(self, plots_of: Callable[[Sequence[xr.Dataset]], Iterator[CaptionedFigure]]) -> Iterator[Block]:
        for part, trials in comparison.parts(self.selection.trials, TRIALS_IN_A_FIGURE):
            for plot in plots_of([run for run in self.runs if run.attrs["trial"] in trials]):
                yield replace(plot, name=plot.name + part)

    def citation(self) -> Iterator[Block]:
        """How to cite the comparison, and how to remake it."""
        ours = edition()
        yield Heading("Citation")
        yield Paragraph(
            f"{AUTHOR} ({ours['year']}). “{TITLE}”, computed with the code of {ours['book']}. {edition_in_words()}. "
            f"{self.origin.remark} Please also cite the papers that define the trials."
        )
        if self.origin.record["command"]:
            yield Paragraph(f"To remake it: {self.origin.record['command']}")
