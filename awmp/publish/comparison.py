"""A page that compares the SLAs in a folder of results."""

import json
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from awmp.analysis.summary import mismatches, summary
from awmp.core.errors import InputError
from awmp.publish.build import build_site
from awmp.report import comparison, tables
from awmp.report.exhibits import Exhibits
from awmp.report.text import literal

SECTIONS = {
    "Performance": comparison.zeh_plots,
    "Trade-offs": comparison.trade_offs,
    "Year by year": comparison.trajectory_plots,
}


def build_comparison(runs: Sequence[xr.Dataset], out: Path) -> Path:
    """Returns the page."""
    names = [(run.attrs["trial"], run.attrs["sla"]) for run in runs]
    for trial, sla in names:
        if names.count((trial, sla)) > 1:
            raise InputError(f"two files hold trial {trial} under {sla}; move one of them away")
    caveats = dict.fromkeys(json.loads(run.attrs["trial_json"])["caveat"] for run in runs)

    def write(stage: Path, done: Path) -> dict[str, str]:
        exhibits, listing = Exhibits(stage / "figures", " ".join(filter(None, caveats))), tables.runs(runs)
        parts = ["# Comparison of SLAs", *(f"> **Warning:** {literal(text)}." for text in mismatches(runs))]
        parts.append(exhibits.table("runs", listing, summary(runs), "The runs. The CSV file holds every statistic."))
        for title, figures in SECTIONS.items():
            parts += [f"## {title}", *(exhibits.figure(*exhibit) for exhibit in figures(runs))]
        (stage / "index.md").write_text("\n\n".join(parts), encoding="utf-8")
        return {}

    return build_site(write, {"format": "jb-book", "root": "index"}, out, quick=False)
