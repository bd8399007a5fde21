"""What a running notebook holds: its checked parameters, and its way of putting things on the page."""

import base64
import html
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import cleandoc
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from IPython.display import DisplayHandle, display

from awmp.api.bundles import flat, with_index
from awmp.api.comparisons import select
from awmp.api.sensitivities import Sensitivity
from awmp.core.errors import AwmpError, InputError
from awmp.core.files import atomic
from awmp.core.paths import bundled
from awmp.publish import origins
from awmp.publish.chapter_explorer import RESULTS, page_of_its_own, run_command
from awmp.publish.notebooks import find_notebook
from awmp.report import tables
from awmp.report.citations import NOT_FOR_CITING, Origin
from awmp.report.committee_table import for_readers
from awmp.report.display import cell_text
from awmp.report.exhibits import Exhibits, table_rows
from awmp.report.explorer import write_explorer
from awmp.report.ranked_ranges import KEY
from awmp.report.style import Figure, copy_to_save
from awmp.report.text import listed, literal, one_line
from awmp.simulation.options import RunOptions

FIXED_WORDS = "Every result is from this run. The title and the account of the paper are the book's."


class Chapter:
    """A running chapter, or a user's copy of it. It reads its parameters from the notebook's `namespace`.

    Figures go to the folder named by AWMP_FIGURES, or else to ./figures. AWMP_JOBS sets the number of processes.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.notebook = find_notebook(name, or_page=True)
        self._namespace = namespace
        self._given = origins.given_in(namespace, self.notebook)
        self._plan = self.notebook.plan(self._given)
        self.values = self._plan.values
        self.changes = self._plan.changes
        self.trials = self._plan.trials
        self.slas = self._plan.specs
        self.rules = self._plan.slas
        values = dict(self.values)
        jobs = int(os.environ.get("AWMP_JOBS") or 0) or None
        self.options = RunOptions(seed=values.get("seed", 1), replicates=values.get("replicates"), jobs=jobs)
        self.seed = self.options.seed
        self.replicates = self.options.replicates
        self._slots: dict[str, DisplayHandle] = {}
        self._purpose = os.environ.get("AWMP_FOR")  # "book" or "rerun" if awmp runs the notebook, and else None
        self._is_edited = self._has_run_other_code()
        folder = Path(os.environ.get("AWMP_FIGURES", "figures"))
        self._exhibits = Exhibits(folder, self._stamp(), self._origin(), for_columns=not self._is_edited)

    @property
    def exhibits(self) -> Exhibits:
        """The door for figures and tables. Once a user's own code has run, they no longer pass for the chapter's."""
        if not self._is_edited and self._has_run_other_code():
            self._is_edited = True
            self._exhibits = replace(self._exhibits, origin=self._origin(), for_columns=False)
        return self._exhibits

    def _has_run_other_code(self) -> bool:
        return not self._purpose and origins.has_run_other_code(self._namespace, self.notebook)

    def _origin(self) -> Origin:
        is_for_a_user = self._purpose != "book"
        return origins.origin_of(self.notebook, self._plan, self._given, users=is_for_a_user, edited=self._is_edited)

    def all_trials_have(self, **values: Any) -> bool:
        """Whether every trial gives these values to these keys. A caption can ask before it names the stock."""
        return all(trial.settings.get(key) == value for trial in self.trials for key, value in values.items())

    def _stamp(self) -> str:
        """The warnings to print on every figure: that the build is a quick one, and the trials' caveats."""
        warnings = [NOT_FOR_CITING] if self.values.quick else []
        warnings += [trial.caveat for trial in self.trials if trial.caveat]
        return " ".join(dict.fromkeys(warnings))

    def say(self, markdown: str) -> None:
        """Show prose with computed numbers. Pass a user's text through `literal`."""
        display({"text/markdown": cleandoc(markdown)}, raw=True)

    def in_brief(self) -> None:
        """Keep places at the top for the setting, the finding and the figure that shows it, which come later.

        On a rerun, first name the parameters that are not the book's.
        """
        if differing := origins.differing(self.notebook, self._plan):
            what = "a rerun" if self.exhibits.origin.users else "a quick build"
            words = "; ".join(map(literal, differing))
            self.say(f"> **This is {what}.** These parameters differ from the book's: {words}. {FIXED_WORDS}")
        for part in ("setting", "finding", "figure", "caption"):
            waiting = {"text/markdown": f"*The {part} will be here when the cells below have run.*"}
            self._slots[part] = display(waiting, raw=True, display_id=True)

    def _put(self, part: str, shown: dict[str, str], **metadata: Any) -> None:
        """Fill the place that `in_brief` kept for this `part`, or else show it here."""
        if part in self._slots:
            self._slots[part].update(shown, metadata=metadata, raw=True)
        else:
            display(shown, metadata=metadata, raw=True)

    def setting(self, markdown: str) -> None:
        """Open the chapter with its stock, its trials and their years."""
        self._put("setting", {"text/markdown": one_line(markdown)})

    def finding(self, markdown: str, *ranges: Sensitivity) -> None:
        """Give the chapter's answer, which the front page repeats. If any of its `ranges` turns, that is said first."""
        turns_on = dict.fromkeys(name for each in ranges for name in each.turns_on)
        if turns_on:
            names = listed(f"“{literal(name)}”" for name in turns_on)
            markdown = f"**This finding turns on what we assume for {names}.** {markdown}"
        self._put("finding", {"text/markdown": one_line(markdown)}, finding=True)

    def figure(
        self,
        name: str,
        figure: Figure,
        caption: str,
        *,
        numbers: pd.DataFrame | None = None,
        stamp: str = "",
        headline: bool = False,
    ) -> None:
        """Show a figure, and save its bundle. awmp's own figures know their `numbers`.

        `stamp` is a warning to print on it. The `headline` figure stands at the top, under the finding.
        """
        identifier = self._identifier(name)
        numbers = vars(figure).get("numbers") if numbers is None else numbers
        if numbers is None:
            raise InputError(f"figure {name}: give the numbers that it plots as a DataFrame, in numbers=")
        if not self._purpose:  # a user may go on altering it
            figure = copy_to_save(figure)
        self.exhibits.figure(identifier, figure, numbers, caption, stamp)
        image = base64.b64encode((self.exhibits.folder / f"{identifier}.png").read_bytes()).decode()
        shown = {"image/png": image, "text/plain": f"Figure {identifier}"}
        self._put("figure" if headline else "", shown, exhibit=identifier, **{"image/png": {"width": 700}})
        self._put("caption" if headline else "", self._caption(identifier), caption=identifier)
        if headline:
            self.say(f"These results give [the figure at the top of this page](#fig-{identifier}).")

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        caption: str,
        *,
        columns: Mapping[str, Any] | None = None,
        numbers: pd.DataFrame | None = None,
    ) -> None:
        """Show a table, and save its bundle, whose CSV file holds the whole table or else other `numbers`.

        `columns` chooses some, and gives each a heading, or a heading and a function that writes its cells.
        """
        shown = tables.shown(table, **columns) if columns else with_index(table).map(cell_text)
        identifier = self._identifier(name)
        self.exhibits.table(identifier, shown, flat(table if numbers is None else numbers), caption)
        display(self._caption(identifier), metadata={"caption": identifier}, raw=True)
        as_html = f'<table class="tex2jax_ignore mathjax_ignore">{table_rows(shown)}</table>'
        display({"text/html": as_html}, metadata={"exhibit": identifier}, raw=True)

    def committee_table(self, name: str, runs: Iterable[xr.Dataset], about: str, **choices: Any) -> None:
        """Show the Committee's table, with the `choices` of `awmp.table`. `about` is its caption's first sentence."""
        for index, part in enumerate(for_readers(select(runs, **choices))):
            own_name = f"{name}-{index + 1}" if index else name
            self.table(own_name, part.shown, f"{about} {part.caption}", numbers=part.numbers)

    def show_range(self, found: Sensitivity, name: str = "sensitivity") -> None:
        """Show the assumptions behind a finding, ranked in a figure, and a table of the reason for each one's range."""
        not_run = found.table[found.table["not_run"] != ""]
        if len(not_run) and not self.exhibits.origin.users:
            raise AwmpError(f"an alternative could not be run: {not_run['not_run'].iloc[0]}")
        self.figure(name, found.plot(), f"{found.quantity}, with one assumption changed at a time. {KEY}")
        rows = []
        for (assumption, reason), own in found.table.groupby(["assumption", "reason"], sort=False):
            results = [
                f"not run ({row.not_run})" if row.not_run else found._written(row.value) for row in own.itertuples()
            ]
            lines = [f"{label} → {result}" for label, result in zip(own["alternative"], results, strict=True)]
            rows.append([assumption, "\n".join(lines), reason])
        shown = pd.DataFrame(rows, columns=["Assumption", "Result under each alternative", "Why this range"])
        caption = f"The alternatives in that figure, and the reasons for them. {found.quantity}: {found}."
        self.table(f"{name}-reasons", shown, caption, numbers=found.table)

    def show_readings(self, paper: str) -> None:
        """Show a table of book/readings/, without its column of evidence, which the errata page has."""
        text = bundled("book", "readings", f"{paper}.md").read_text(encoding="utf-8")
        self.say(re.sub(r"(?m)^(\|.*\|)[^|\n]*\|$", r"\1", text))

    def explorer(self, runs: Iterable[xr.Dataset], trials: Sequence[str] = (), slas: Sequence[str] = ()) -> None:
        """Show an explorer of some `runs`, whose `trials` and `slas`, as typed, are the chapter's unless given."""
        runs = list(runs)
        name = self._identifier("explorer")
        folder = self.exhibits.folder
        earlier = run_command(
            runs, trials or getattr(self.values, "trials", ()), slas or self.slas, self.changes, self.options
        )
        fragment = write_explorer(runs, folder, name, ["compare", RESULTS], earlier)
        page = page_of_its_own(self.notebook.title, NOT_FOR_CITING if self.values.quick else "", fragment)
        with atomic(folder / f"{name}.html") as path:
            path.write_text(page, encoding="utf-8", newline="\n")
        file = html.escape(f"{'figures' if self._purpose else folder.as_posix()}/{name}.html")
        preview = f"<p>The explorer is a page of its own. Open the file <code>{file}</code> in a browser.</p>"
        display({"text/html": preview}, metadata={"explorer": name}, raw=True)

    def show_inputs(self) -> None:
        """Show tables of every value of the trials with its source, and of the rules' parameters."""
        inputs = tables.inputs(self.trials)
        tunings = tables.tunings(self.rules)
        names = [trial.name for trial in self.trials]
        trials = f"trials {listed(names)}" if len(names) < 7 else f"{len(names)} trials"
        statuses = "printed in the source, inferred from it, cited from elsewhere or assumed"
        self.table("inputs", inputs, f"Every value of the {trials}, marked as {statuses}.")
        if len(tunings):
            caption = "The parameters of the Strike Limit Algorithms that were run."
            parameters = {name for sla in self.rules for name in sla.parameters}
            inferred = [name for name in ("rounding", "first_block", "zero_survey") if name in parameters]
            if inferred:
                caption += f" The built-in defaults are as published, apart from {listed(inferred)}, which we chose."
            self.table("tunings", tunings, caption)

    def _identifier(self, name: str) -> str:
        return re.sub(r"[^a-z0-9]+", "-", f"{self.notebook.name}-{name}".lower()).strip("-")

    def _caption(self, identifier: str) -> dict[str, str]:
        """An exhibit's caption as a notebook shows it."""
        record = self.exhibits.record(identifier)
        return {"text/markdown": f"**{record['kind'].capitalize()} {identifier}.** {literal(record['caption'])}"}
