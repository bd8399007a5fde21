"""The comparison page and its figures, for several stocks and areas. Figures are made but not drawn."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import awmp
from awmp.analysis.differences import paired_differences
from awmp.analysis.trajectories import bands_by_year
from awmp.analysis.verdicts import read_requirement, verdicts
from awmp.publish import comparison_page as page
from awmp.report import comparison, plots
from awmp.simulation.results import write_results


class Recorder(dict):
    def figure(self, name, figure, numbers, caption):
        assert name not in self
        self[name] = figure, numbers, caption
        return ""

    table = figure


def test_no_figure_adds_or_hides_a_stock_or_area(invented):
    runs = [invented(sla, final + gain, msyr=final) for final in (0.2, 0.4) for sla, gain in (("a", 0), ("b", 0.25))]
    made, judged = Recorder(), verdicts(runs, [read_requirement("D1:p5>=0.5"), read_requirement("N9:p5>=0.5")])
    list(page._page(made, runs, judged, paired_differences(runs)))
    for name in ("risk", "stock", "risk-against-need", "differences-risk", "stock-against-msyr"):
        for stock in "12":
            figure, numbers, caption = made[f"{name}-stock-{stock}"]
            assert set(numbers["stock"]) == {stock} and f"stock {stock}" in caption
            assert f"stock {stock}" in " ".join(
                (figure.axes[0].get_title() or figure.axes[0].get_title("left")).split()
            )
    for name in ("need", "limits-replicates", "satisfaction", "variation-against-need", "hunt-against-msyr"):
        assert set(made[name][1]["area"]) == {"east"} and "area east" in made[name][2]
    assert set(made["limits-replicates"][1]["value"]) == {5} and set(made["satisfaction"][1]["median"]) == {0.5}
    assert made["risk-against-need-stock-2"][1]["D1_p5"].tolist() == pytest.approx([0.2, 0.45, 0.4, 0.65])
    lines = made["stock-against-msyr-stock-2"][0].axes[0].lines
    assert {line.get_label(): list(line.get_ydata()) for line in lines} == {
        "two, a": pytest.approx([0.2, 0.4]),
        "two, b": pytest.approx([0.45, 0.65]),
    }
    assert made["verdicts"][0]["Overall"].tolist() == ["fail", "fail", "fail", "pass"]
    assert made["verdicts"][0]["D1:p5>=0.5"][0] == "stock 1: pass (0.900 ± 0)\nstock 2: fail (0.200 ± 0)"
    assert made["passes"][0].values.tolist() == [["a", 0, 0, 2], ["b", 1, 0, 1]]


def test_a_bundle_holds_the_command_that_remakes_it_and_names_stay_text(command, invented, monkeypatch):
    def without_a_site(write, contents, out, quick):
        write(out, out)
        return out / "index.md"

    monkeypatch.setattr(page, "build_site", without_a_site)
    monkeypatch.setattr(page, "SECTIONS", {})
    monkeypatch.setattr(comparison, "difference_plots", lambda *_: [])
    for place, label in enumerate(["=1+1", "<script>|$x$"]):
        run = invented(label, trial="<i>t</i>")
        trial = json.loads(run.attrs["trial_json"])
        trial["settings"]["require"] = ["N9:median>=0.4"]
        write_results(run.assign_attrs(trial_json=json.dumps(trial)), Path("my runs", f"{place}.nc"))
    command("compare", "my runs", "--require", "D1:p5>=0.5", "--baseline", "=1+1", "--out", "out")
    assert not [text for text in ("<script>", "<i>") if text in Path("out/index.md").read_text(encoding="utf-8")]
    assert "<i>t</i>,'=1+1,D1:p5>=0.5,2,,D1,1+,5,0.3,0.0,40,fail" in Path("out/figures/verdicts.csv").read_text()
    command(*shlex.split(json.loads(Path("out/figures/verdicts.json").read_bytes())["command"])[1:])
    for name in ("verdicts.csv", "verdicts.json", "differences.csv"):
        assert Path("rerun/figures", name).read_bytes() == Path("out/figures", name).read_bytes()
    command("compare", "my runs", "--out", "own")
    assert Path("own/figures/verdicts.csv").read_text().count("N9:median>=0.4") == 2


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
