"""The explorer: charts on a page, in which the reader chooses trials, rules, statistics and horizon.

Vega and Vega-Lite are shipped as npm builds them. The charts depend on what the reader chooses, so they are specified
in the browser, and Python has no use for a charting library.
"""

import json
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote

if TYPE_CHECKING:
    import xarray as xr

HERE = Path(__file__).parent


class EarlierCommand(NamedTuple):
    """The awmp command that makes a folder of results, and the trial and SLA of each run that it remakes."""

    arguments: Sequence[str]
    remakes: Collection[tuple[str, str]]


def write_explorer(
    runs: "Sequence[xr.Dataset]",
    folder: Path,
    name: str,
    arguments: Sequence[str],
    earlier: EarlierCommand | None = None,
) -> str:
    """Write an explorer of some `runs` into `folder`, and return the HTML that shows it on a page in that folder.

    `name` starts the name of its data file. All the explorers in a folder share one copy of the scripts. `arguments`
    start the awmp command that remakes a view, as in ["compare", "results"]. Where the reader has no folder of results,
    an `earlier` command makes it.
    """
    from awmp.core.files import atomic
    from awmp.report.explorer.contents import contents_of  # here, since Sphinx needs none of the numerical libraries

    contents = contents_of(runs, name, arguments, earlier)
    as_json = json.dumps(contents, separators=(",", ":"), allow_nan=False)
    with atomic(folder / f"{name}.data.js") as path:  # a script, since a page that is opened from disk may not fetch
        path.write_text(f"awmpExplorer(document.currentScript.parentElement, {as_json});\n", "ascii", newline="\n")
    for asset in (HERE / "assets").glob("[!.]*"):
        with atomic(folder / asset.name) as path:
            shutil.copyfile(asset, path)
    return explorer_html(name)


def explorer_html(name: str, folder: str = ".") -> str:
    """The HTML of an explorer that was written into `folder`, which is an address relative to the page."""
    template = Template((HERE / "fragment.html").read_text(encoding="utf-8"))
    return template.substitute(folder=quote(folder), name=quote(name))
