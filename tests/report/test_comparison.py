"""The comparison page and its figures, for several stocks and areas. Figures are made but not drawn."""

import json
import shlex
import subprocess
import sys
from pathlib import Path

import docx
import numpy as np
import pandas as pd
import pytest

import awmp
from awmp.analysis.selection import Selection
from awmp.analysis.trajectories import bands_by_year
from awmp.report import comparison, plots
from awmp.report import comparison_page as page
from awmp.report.citations import Origin
from awmp.report.design import differing_keys
from awmp.simulation.results import write_results


def shown_on_page(runs, all_figures=False, **choices):
    blocks = page.Contents(Selection.of(runs, **choices), Origin(), all_figures=all_figures, jobs=1).page()
    named = [block for block in blocks if hasattr(block, "name")]
    assert len({block.name for block in named}) == len(named)
    return {block.name: block for block in named}


def test_no_figure_adds_or_hides_a_stock_or_area(invented):
    runs = [invented(sla, final + gain, msyr=final) for final in (0.2, 0.4) for sla, gain in (("a", 0), ("b", 0.25))]
    made = shown_on_page(runs, require=["D1:p5>=0.5", "N9:p5>=0.5"])
    for name in ("risk", "stock", "risk-against-need", "differences-risk", "stock-against-msyr"):
        for stock in "12":
            figure, numbers, caption = made[f"{name}-stock-{stock}"][1:]
            assert set(numbers["stock"]) == {stock} and f"stock {stock}" in caption
            assert f"stock {stock}" in " ".join(
                (figure.axes[0].get_title() or figure.axes[0].get_title("left")).split()
            )
    for name in ("need", "limits-replicates", "satisfaction", "variation-against-need", "hunt-against-msyr"):
        assert set(made[name].numbers["area"]) == {"east"} and "area east" in made[name].caption
    assert set(made["limits-replicates"].numbers["value"]) == {5} and set(made["satisfaction"].numbers["median"]) == {
        0.5
    }
    assert made["risk-against-need-stock-2"].numbers["D1_p5"].tolist() == pytest.approx([0.2, 0.45, 0.4, 0.65])
    lines = made["stock-against-msyr-stock-2"].figure.axes[0].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines} == {
        "two, a": pytest.approx([0.2, 0.4]),
        "two, b": pytest.approx([0.45, 0.65]),
    }
    assert made["verdicts"].shown["Overall"].tolist() == ["fail", "fail", "fail", "pass"]
    assert made["verdicts"].shown["D1:p5>=0.5"][0] == "stock 1: pass (0.900 ± 0)\nstock 2: fail (0.200 ± 0)"
    assert made["passes"].shown.values.tolist() == [
        ["evaluation", "a", 0, 0, 2, "0%"],
        ["evaluation", "b", 1, 0, 1, "50%"],
    ]


def test_a_large_study_has_its_zeh_plot_in_parts_and_its_other_figures_on_request(invented):
    runs = [invented(sla, trial=f"t{trial}").isel(stock=[0]) for trial in range(33) for sla in "abcd"]
    made = shown_on_page(runs)
    figures = [name for name, block in made.items() if isinstance(block, comparison.CaptionedFigure)]
    assert figures == ["zeh-part-1", "zeh-part-2"]
    assert sum(len(made[name].numbers) for name in figures) == len(made["table"].numbers) == 33 * 4 * 4
    assert {"risk-part-1", "stock-part-3"} <= set(shown_on_page(runs[::4], all_figures=True))


def test_a_comparison_has_every_figure_of_the_first_release(invented):
    made = shown_on_page([invented(sla).isel(stock=[0]) for sla in "ab"])
    released = "risk need recovery stock mature satisfaction risk-against-need variation-against-need differences-risk"
    released += " differences-need stock-replicates satisfaction-replicates limits-replicates"
    assert set(released.split()) <= set(made)


def test_comparing_loads_no_model():
    script = "import sys, awmp; awmp.compare; sys.exit(bool({'numba', 'scipy', 'sphinx'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-P", "-c", script]).returncode == 0


def test_only_the_keys_in_which_trials_differ_are_listed(invented):
    def run(name, **keys):
        return invented("a", trial=name).assign_attrs(trial_json=json.dumps(awmp.trial("B7", **keys).record()))

    found = differing_keys([run("base"), run("fast", msyr=0.04), run("short", years=50), run("same")])
    assert found == {"base": {"msyr": 0.01, "years": 100}, "fast": {"msyr": 0.04}, "short": {"years": 50}, "same": {}}


def test_a_bundle_holds_the_command_that_remakes_it_and_names_stay_text(command, invented, monkeypatch):
    for plots_of in ("trade_offs", "trajectory_plots", "zeh_plots", "difference_plots"):
        monkeypatch.setattr(comparison, plots_of, lambda *_, **__: [])
    for place, label in enumerate(["=1+1", "<script>|$x$"]):
        run = invented(label, trial="<i>t</i>")
        trial = json.loads(run.attrs["trial_json"])
        trial["settings"]["require"] = ["N9:median>=0.4"]
        write_results(run.assign_attrs(trial_json=json.dumps(trial)), Path("my runs", f"{place}.nc"))
    command(
        "compare",
        "my runs",
        "--require",
        "D1:p5>=0.5",
        "--baseline",
        "=1+1",
        "--statistics",
        "D1",
        "--horizon",
        4,
        "--slas",
        "<script>|$x$,=1+1",
        "--out",
        "out",
    )
    text = Path("out/html/index.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;|$x$" in text and "<script>|" not in text and "<i>" not in text
    assert "comparison.data.js" in text and Path("out/html/comparison.data.js").exists()
    report = docx.Document("out/html/report.docx")
    assert [cell.text for cell in report.tables[1].rows[2].cells] == [
        "<i>t</i>",
        "<script>|$x$",
        *["0.900"] * 4,
        "fail",
    ]
    assert len(report.inline_shapes) == 1 and any(
        "To remake it: awmp compare" in each.text for each in report.paragraphs
    )
    assert "<i>t</i>,'=1+1,D1:p5>=0.5,2,,D1,1+,5,0.3,0.0,40,fail" in Path("out/figures/verdicts.csv").read_text()
    command(*shlex.split(json.loads(Path("out/figures/verdicts.json").read_bytes())["command"])[1:])
    for name in ("figures/verdicts.json", "figures/differences.csv", "figures/zeh.pdf", "html/report.docx"):
        assert Path("rerun", name).read_bytes() == Path("out", name).read_bytes()
    command("compare", "my runs", "--statistics", "N9", "--out", "own")
    assert pd.read_csv("own/figures/verdicts.csv")["requirement"].tolist() == ["N9:median>=0.4"] * 2


def test_a_chapter_can_choose_a_stock_and_an_area(invented):
    runs = [invented("a")]
    chosen = {each.name: each.numbers for each in comparison.trade_offs(runs, stock="2", area="west")}
    assert chosen["risk-against-need"][["mean_catch_median", "D1_p5"]].values.tolist() == [[50, 0.3]]
    assert set(bands_by_year(runs, "limit", "west")["median"]) == {50}
    assert len(plots.bands(bands_by_year(runs, "1+"), "").axes) == 2
    with pytest.raises(awmp.InputError, match="unknown stock '3'"):
        next(comparison.zeh_plots(runs, stock="3"))


@pytest.mark.parametrize("levels", [(100, 20), (np.inf, 68), ("steady", 0.5), (False, True)])
def test_a_factor_may_have_any_kind_of_level(invented, levels):
    runs = [invented("a", catch=catch, need=level) for catch, level in enumerate(levels)]
    table = comparison.pick(awmp.summary(runs), ["N9"]).assign(series="a")
    [panel] = plots.against(table, "need").axes
    named = dict(zip(panel.get_xticks(), (label.get_text() for label in panel.get_xticklabels()), strict=True))
    assert {named[x]: y for x, y in panel.lines[0].get_xydata()} == {
        str(levels[0]): 0,
        str(levels[1]): pytest.approx(0.1),
    }
