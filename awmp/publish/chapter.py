"""What a running notebook holds: its checked parameters, and its way of putting things on the page."""

import base64
import html
import os
import re
from collections.abc import Mapping
from inspect import cleandoc
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

from awmp.publish.notebooks import assigned, find_notebook
from awmp.report import tables
from awmp.report.exhibits import Exhibits
from awmp.report.style import Figure
from awmp.report.text import literal
from awmp.simulation.runs import Effort

NOT_FOR_CITING = "Quick build with few replicates: not for citing."


class Chapter:
    """Reads the parameters from the notebook's `namespace`, and checks them as `awmp chapter` does.

    Figures go to the folder named by AWMP_FIGURES, or else to ./figures. AWMP_JOBS sets the number of processes.
    """

    def __init__(self, name: str, namespace: Mapping[str, Any]) -> None:
        self.notebook = find_notebook(name)
        fields = self.notebook.schema.model_fields
        given = {key: namespace[key] for key, field in fields.items() if namespace[key] != field.default}
        for cell in namespace.get("In", ()):  # papermill injects any name that it is given, misspelt or not
            if cell.startswith("# Parameters\n"):
                given |= {key: namespace[key] for key in assigned(cell)}
        plan = self.notebook.plan(given)
        self.values, self.changes, self.trials, self.slas = plan.values, plan.changes, plan.trials, plan.slas
        self.specs = plan.specs
        jobs = int(os.environ.get("AWMP_JOBS") or 0) or None
        self.effort = Effort(seed=self.values.seed, replicates=self.values.replicates, jobs=jobs)
        folder = Path(os.environ.get("AWMP_FIGURES", "figures"))
        warnings = [NOT_FOR_CITING * self.values.quick, *(trial.caveat for trial in self.trials)]
        self.exhibits = Exhibits(folder, " ".join(filter(None, dict.fromkeys(warnings))))

    def say(self, markdown: str) -> None:
        """Prose with computed numbers. Pass a user's text through `literal`."""
        display({"text/markdown": cleandoc(markdown)}, raw=True)

    def finding(self, markdown: str) -> None:
        """The chapter's answer in a sentence or two. The front page repeats it."""
        display({"text/markdown": " ".join(markdown.split())}, metadata={"finding": True}, raw=True)

    def say_what_differs(self) -> None:
        """On a rerun, name the parameters that are not the book's."""
        fields = self.notebook.schema.model_fields
        differing = [(name, value) for name, value in self.values if value != fields[name].default]
        if differing:
            words = "; ".join(literal(f"{name} = {self.notebook.shown(value)}") for name, value in differing)
            self.say(f"> **This is a rerun.** These parameters differ from the book's: {words}.")

    def figure(self, name: str, figure: Figure, numbers: pd.DataFrame, caption: str, stamp: str = "") -> None:
        identifier = self._identifier(name)
        markdown = self.exhibits.figure(identifier, figure, numbers, caption, stamp)
        image = base64.b64encode((self.exhibits.folder / f"{identifier}.png").read_bytes()).decode()
        self._show(markdown, f'<img width="700" src="data:image/png;base64,{image}">', caption)

    def table(self, name: str, shown: pd.DataFrame, numbers: pd.DataFrame, caption: str) -> None:
        markdown = self.exhibits.table(self._identifier(name), shown, numbers, caption)
        self._show(markdown, shown.to_html(index=False).replace("\\n", "<br>"), caption)

    def show_inputs(self) -> None:
        """Tables of every value of the trials with its source, and of the rules' parameters."""
        inputs, tunings = tables.inputs(self.trials), tables.tunings(self.slas)
        statuses = "printed in the source, inferred from it, cited from elsewhere or assumed"
        self.table("inputs", inputs, inputs, f"Every value of the trials, marked as {statuses}.")
        if len(tunings):
            caption = """The rules' parameters. The built-in rules' defaults are as published, apart from rounding and
                first_block, which are inferred."""
            self.table("tunings", tunings, tunings, caption)

    def _identifier(self, name: str) -> str:
        return re.sub(r"[^a-z0-9]+", "-", f"{self.notebook.name}-{name}".lower())

    @staticmethod
    def _show(markdown: str, preview: str, caption: str) -> None:
        """The book takes the Markdown, and JupyterLab the HTML."""
        display({"text/markdown": markdown, "text/html": f"{preview}<p>{html.escape(caption)}</p>"}, raw=True)
