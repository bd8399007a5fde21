"""What a running notebook holds: its checked parameters, and its way of putting things on the page."""

import base64
import html
import os
import re
from collections.abc import Iterable, Mapping
from inspect import cleandoc
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

from awmp.publish.notebooks import assigned, find_notebook
from awmp.report import tables
from awmp.report.citations import NOT_FOR_CITING, Origin
from awmp.report.exhibits import Exhibits, table_rows
from awmp.report.style import Figure
from awmp.report.text import listed, literal
from awmp.simulation.options import RunOptions

FIXED_WORDS = "Every result is from this run. The title and the account of the paper are the book's."


def _files_named(texts: Iterable[Any]) -> list[Path]:
    """The files that these parameters, specs and keys name."""
    words = {
        word for text in map(str, texts) for word in (text, text.partition("=")[2], *text.removeprefix("exec:").split())
    }
    names = {word[: end.end()].strip("\"'") for word in words for end in re.finditer(r"\.[A-Za-z]\w*", word)}
    paths = (Path(os.path.expanduser(name)) for name in sorted(names))  # noqa: PTH111 (it must not fail on a stray ~)
    return [path for path in paths if os.path.isfile(path)]  # noqa: PTH113 (nor on an impossible name)


class Chapter:
    """Reads the parameters from the notebook's `namespace`, and checks them as `awmp chapter` does.

    Figures go to the folder named by AWMP_FIGURES, or else to ./figures. AWMP_JOBS sets the number of processes.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.notebook = find_notebook(name, or_page=True)
        fields = self.notebook.schema.model_fields
        given = {key: namespace[key] for key, field in fields.items() if namespace[key] != field.default}
        for cell in namespace.get("In", ()):  # papermill injects any name that it is given, misspelt or not
            if cell.startswith("# Parameters\n"):
                given |= {key: namespace[key] for key in assigned(cell)}
        plan = self.notebook.plan(given)
        self.values, self.changes, self.trials, self.slas = plan.values, plan.changes, plan.trials, plan.slas
        self.specs = plan.specs
        values = dict(self.values)
        jobs = int(os.environ.get("AWMP_JOBS") or 0) or None
        self.options = RunOptions(seed=values.get("seed", 1), replicates=values.get("replicates"), jobs=jobs)
        folder = Path(os.environ.get("AWMP_FIGURES", "figures"))
        warnings = [NOT_FOR_CITING * self.values.quick, *(trial.caveat for trial in self.trials)]
        self.exhibits = Exhibits(folder, " ".join(filter(None, dict.fromkeys(warnings))), self._origin(given))

    @property
    def bowhead(self) -> str:
        """That word and a space if it is true of every trial, so that no caption calls a user's own stock so."""
        return "bowhead " * all(getattr(trial.settings, "catches", None) == "bowhead" for trial in self.trials)

    def _differing(self) -> list[str]:
        fields = self.notebook.schema.model_fields
        return [f"{key} = {self.notebook.shown(value)}" for key, value in self.values if value != fields[key].default]

    def _origin(self, given: Iterable[str]) -> Origin:
        values, notebook = dict(self.values), self.notebook
        arguments = ["chapter", notebook.name] if notebook.is_chapter else ["book"]
        for key in given:
            if key != "quick" and values[key] is not None:
                arguments += ["-p", key, notebook.shown(values[key])]
        named = [item for value in values.values() for item in (value if isinstance(value, list) else [value])]
        how = "; ".join(self._differing()) or "the book's parameters"
        return Origin(
            title=notebook.title,
            arguments=arguments + ["--quick"] * values["quick"],
            parameters=values,
            seed=self.options.seed,
            files=_files_named([*named, *(value for trial in self.trials for _, value in trial.settings)]),
            users=os.environ.get("AWMP_FOR") != "book",
            page=notebook.name,
            remark=f"From a rerun with {how}.",
            quick=values["quick"],
        )

    def say(self, markdown: str) -> None:
        """Prose with computed numbers. Pass a user's text through `literal`."""
        display({"text/markdown": cleandoc(markdown)}, raw=True)

    def finding(self, markdown: str) -> None:
        """The chapter's answer in a sentence or two. The front page repeats it."""
        display({"text/markdown": " ".join(markdown.split())}, metadata={"finding": True}, raw=True)

    def say_what_differs(self) -> None:
        """On a rerun, name the parameters that are not the book's."""
        if differing := self._differing():
            what = "a rerun" if self.exhibits.origin.users else "a quick build"
            words = "; ".join(map(literal, differing))
            self.say(f"> **This is {what}.** These parameters differ from the book's: {words}. {FIXED_WORDS}")

    def figure(self, name: str, figure: Figure, numbers: pd.DataFrame, caption: str, stamp: str = "") -> None:
        identifier = self._identifier(name)
        markdown = self.exhibits.figure(identifier, figure, numbers, caption, stamp)
        image = base64.b64encode((self.exhibits.folder / f"{identifier}.png").read_bytes()).decode()
        self._show(markdown, f'<img width="700" src="data:image/png;base64,{image}">', caption)

    def table(self, name: str, shown: pd.DataFrame, numbers: pd.DataFrame, caption: str) -> None:
        markdown = self.exhibits.table(self._identifier(name), shown, numbers, caption)
        self._show(markdown, f"<table>{table_rows(shown)}</table>", caption)

    def show_inputs(self) -> None:
        """Tables of every value of the trials with its source, and of the rules' parameters."""
        inputs, tunings = tables.inputs(self.trials), tables.tunings(self.slas)
        names = [trial.name for trial in self.trials]
        trials = listed(names) if len(names) < 7 else f"{names[0]} to {names[-1]}"
        statuses = "printed in the source, inferred from it, cited from elsewhere or assumed"
        self.table("inputs", inputs, inputs, f"Every value of the trials {trials}, marked as {statuses}.")
        if len(tunings):
            caption = "The parameters of the Strike Limit Algorithms that were run."
            if inferred := [key for key in ("rounding", "first_block") if any(key in s.parameters for s in self.slas)]:
                caption += f" The built-in defaults are as published, apart from {listed(inferred)}, which we infer."
            self.table("tunings", tunings, tunings, caption)

    def _identifier(self, name: str) -> str:
        return re.sub(r"[^a-z0-9]+", "-", f"{self.notebook.name}-{name}".lower())

    @staticmethod
    def _show(markdown: str, preview: str, caption: str) -> None:
        """The book takes the Markdown, and JupyterLab the HTML."""
        display({"text/markdown": markdown, "text/html": f"{preview}<p>{html.escape(caption)}</p>"}, raw=True)
