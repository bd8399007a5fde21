"""The explorer in Chromium, opened from disk, against what `awmp summary` prints."""

import io
import re
import shlex
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from awmp.report.explorer import EarlierCommand, write_explorer
from awmp.simulation.results import each_result, results_in
from tests.browsing import chromium, watched

KEYS = ["trial", "sla", "stock", "area", "statistic", "component", "horizon"]
POINTS = ["p5", "median", "p95"]
AWKWARD = [
    "</script><img src=x onerror=alert(1)>",
    '=cmd|"/c calc"!A1',
    "datum.a[0]['b'] + {c}",
    "it's $HOME, \\(x\\) & <b>",
    "constructor",
    "__proto__",
    "Ålesund 鯨",
]


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def explore(browser, tmp_path):
    """Opens an explorer of some runs. Any error, dialog or outside request fails the test."""

    @contextmanager
    def opened(runs, earlier=None, width=1280):
        folder = tmp_path / "my page"
        fragment = write_explorer(runs, folder, "study", ["compare", "results"], earlier)
        (folder / "index.html").write_text(f'<!doctype html><meta charset="utf-8">{fragment}', encoding="utf-8")
        with watched(browser, folder.as_uri()) as (tab, problems):
            tab.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
            tab.set_viewport_size({"width": width, "height": 900})
            tab.goto((folder / "index.html").as_uri())
            yield drawn(tab)
            assert not problems

    return opened


@pytest.fixture
def study(command):
    """Runs trials for 60 years under two rules. Gives the runs, and what `awmp summary` prints of them."""

    def run(*words):
        small = ["--replicates", 20, "--set", "years=60", "--jobs", 1]
        command("run", *words, "--sla", "pbr", "--sla", "interim", *small, "--out", "results")
        return list(each_result(results_in(Path("results")))), read(command("summary", "results", "--csv").stdout)

    return run


@pytest.fixture
def bowheads(study):
    return study("B1", "B7", "--set", "draws=500", "--set", "pool=20")


def read(text):
    names = dict.fromkeys(KEYS[:-1], str)
    return pd.read_csv(io.StringIO(text), converters=names)


def drawn(tab):
    tab.wait_for_selector(".explorer[aria-busy=false]")
    return tab


def box(tab, label):
    return tab.get_by_label(label, exact=True)


def downloaded(tab, what):
    with tab.expect_download() as download:
        tab.get_by_text(f"Download the {what}").click()
    return download.value.path().read_bytes().decode()


def assert_same_rows(shown, expected):
    assert len(expected)
    tables = (table.sort_values(KEYS, ignore_index=True) for table in (shown, expected))
    pd.testing.assert_frame_equal(*tables, rtol=1e-12, atol=0, check_dtype=False)


def centre(mark):
    mark.evaluate("mark => mark.scrollIntoView({block: 'center'})")
    mark.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    bounds = mark.bounding_box()
    return bounds["x"] + bounds["width"] / 2, bounds["y"] + bounds["height"] / 2


def tip_at(mark):
    """The lines that show when the mouse is on a mark."""
    mark.page.mouse.move(*centre(mark))
    return mark.page.get_by_role("tooltip").inner_text().splitlines()


def panel(tab, part, title):
    return tab.locator(f"[data-part={part}] .explorer-panel").filter(has=tab.get_by_text(title, exact=True))


def symbols(chart):
    return chart.locator(".mark-symbol path:not([opacity='0'])").all()


def value_across(chart, mark):
    """Where a mark stands, read off the axis as a reader would."""
    x, _ = centre(mark)
    axis = chart.locator(".role-axis:has(.role-axis-label)").first
    labels = [float(text) for text in axis.locator(".role-axis-label text").all_text_contents()]
    ticks = [tick.bounding_box()["x"] + 0.5 for tick in axis.locator(".role-axis-tick line").all()]
    return np.polyval(np.polyfit(ticks, labels, 1), x)


def numbers_in(lines):
    return [float(line.rpartition(": ")[2]) for line in lines]


def to_four_figures(values):
    return pytest.approx(list(values), rel=5.1e-4)


def test_the_mouse_changes_what_is_drawn_hovered_and_downloaded(explore, bowheads):
    runs, summary = bowheads
    with explore(runs) as tab:
        at_first = summary.query("horizon == 60 and statistic in ['D1', 'N9'] and component != 'mature'")
        assert_same_rows(read(downloaded(tab, "statistics")), at_first)

        box(tab, "B1").click()
        tab.click("[data-part=statistics] summary")
        box(tab, "D1: Final depletion, 1+").click()
        box(tab, "D2: Lowest depletion, mature").click()
        tab.select_option("[name=horizon]", "50")
        chosen = summary.query("trial == 'B7' and horizon == 50")
        lowest = chosen.query("statistic == 'D2' and component == 'mature'")
        need = chosen.query("statistic == 'N9'")
        assert_same_rows(read(downloaded(drawn(tab), "statistics")), pd.concat([lowest, need]))

        for title, rows in (("D2: Lowest depletion, mature", lowest), ("N9: Average need satisfaction", need)):
            chart = panel(tab, "zeh", title)
            for mark, row in zip(symbols(chart), rows.to_dict("records"), strict=True):
                tip = tip_at(mark)
                assert tip[:2] == [f"B7 under {row['sla']}", title] and tip[-1] == "years: 50; replicates: 20"
                assert numbers_in(tip[2:5]) == to_four_figures(row[point] for point in POINTS)
                assert value_across(chart, mark) == pytest.approx(row["median"], abs=0.005)

        chart = tab.locator("[data-part=trade-off]")
        for mark, up, across in zip(symbols(chart), lowest["p5"], need["median"], strict=True):
            assert numbers_in(tip_at(mark)[1:]) == to_four_figures([up, across])
            assert value_across(chart, mark) == pytest.approx(across, abs=0.005)
        tab.select_option("[name=up]", label="N9: Average need satisfaction, 95th percentile")
        drawn(tab)
        assert [numbers_in(tip_at(mark)[1:])[0] for mark in symbols(chart)] == to_four_figures(need["p95"])

        flags = "--trials B7 --slas interim,pbr --statistics D2:mature,N9 --horizon 50"
        assert tab.inner_text("[data-part=command]") == f"awmp compare results {flags} --out view"


def test_trajectories_pass_through_final_depletion_and_stop_at_the_horizon(explore, bowheads):
    runs, summary = bowheads
    final = summary.query("statistic == 'D1' and component == 'mature' and horizon == 20")
    with explore(runs) as tab:
        tab.select_option("[name=horizon]", "20")
        tab.select_option("[name=quantity]", "mature")
        paths = read(downloaded(drawn(tab), "trajectories"))
        ends = paths.query("year == 20 and sla != '(no strikes)'")
        assert paths["year"].max() == 20 and ends[KEYS[:2]].values.tolist() == final[KEYS[:2]].values.tolist()
        assert list(ends[POINTS].values.ravel()) == to_four_figures(final[POINTS].values.ravel())

        title, *lines = tip_at(panel(tab, "yearly", "B7").locator(".mark-rule.role-mark line").last)
        assert title == "B7, year 20" and lines[-1].startswith("(no strikes): ")
        for line, row in zip(lines[:-1], final.query("trial == 'B7'").to_dict("records"), strict=True):
            sla, *values = re.fullmatch(r"(\w+): (\S+) \((\S+) to (\S+)\)", line).groups()
            assert sla == row["sla"]
            assert list(map(float, values)) == to_four_figures([row["median"], row["p5"], row["p95"]])

        tab.select_option("[name=quantity]", "limit")
        limits = read(downloaded(drawn(tab), "trajectories")).query("trial == 'B7' and sla == 'interim'")
        [run] = (run for run in runs if (run.attrs["trial"], run.attrs["sla"]) == ("B7", "interim"))
        assert list(limits["median"]) == to_four_figures(run["limit"].median("replicate").values[:20, 0])


def test_the_keyboard_alone_reaches_every_control_and_number(explore, bowheads):
    runs, summary = bowheads
    with explore(runs, width=390) as tab:

        def press(control, key):
            for _ in range(60):
                tab.keyboard.press("Tab")
                if control.evaluate("control => control === document.activeElement"):
                    tab.keyboard.press(key)
                    return drawn(tab)
            pytest.fail(f"Tab does not reach {control}")

        press(box(tab, "None: Trials"), "Enter")
        assert "no numbers" in tab.get_by_role("status").inner_text() and not tab.is_visible("[data-part=zeh]")
        press(box(tab, "B7"), "Space")
        press(box(tab, "pbr"), "Space")
        press(tab.locator("[data-part=statistics] summary"), "Enter")
        press(box(tab, "D10: Final size over first, 1+"), "Space")
        press(tab.get_by_label("Horizon"), "ArrowDown")
        press(tab.locator("[name=across]"), "ArrowUp")
        assert tab.inner_text(".explorer-foot") == "Across: N9: Average need satisfaction, 5th percentile"
        press(tab.get_by_label("Quantity"), "End")
        assert tab.inner_text("[data-part=yearly-note]").startswith("Strike limit")
        with tab.expect_download() as download:
            press(tab.get_by_text("Download the statistics"), "Enter")
        press(tab.get_by_text("The statistics as a table"), "Enter")

        chosen = summary.query("trial == 'B7' and sla == 'interim' and horizon == 50 and component != 'mature'")
        expected = chosen.query("statistic in ['D1', 'D10', 'N9']")
        assert_same_rows(read(download.value.path().read_text(encoding="utf-8")), expected)
        tab.wait_for_selector("tbody tr")
        for line, row in zip(tab.locator("tbody tr").all_inner_texts(), expected.to_dict("records"), strict=True):
            title, *labels, p5, median, p95, replicates = line.split("\t")
            assert title.startswith(f"{row['statistic']}:") and [*labels, replicates] == ["B7", "interim", "50", "20"]
            assert [float(p5), float(median), float(p95)] == to_four_figures(row[point] for point in POINTS)
        assert tab.evaluate("document.documentElement.scrollWidth") <= 390


def test_stocks_and_areas_are_told_apart(explore, study):
    runs, summary = study("MM7")
    with explore(runs) as tab:
        final = summary.query("statistic == 'D1' and component == '1+' and horizon == 60")
        for stock, rows in final.groupby("stock"):
            marks = symbols(panel(tab, "zeh", f"D1: Final depletion, 1+, stock {stock}"))
            assert [numbers_in(tip_at(mark)[3:4])[0] for mark in marks] == to_four_figures(rows["median"])
            assert panel(tab, "yearly", f"MM7, stock {stock}").count() == 1
        assert "stock 2" in tab.inner_text("[data-part=trade-off]")  # the one at risk
        box(tab, "stock 1").click()
        assert '--statistics "D1:stock=2,N9:area=cell 2"' in tab.inner_text("[data-part=command]")

        box(tab, "All: Stocks, areas and hunts").click()
        tab.click("[data-part=statistics] summary")
        box(tab, "All: Statistics").click()
        assert_same_rows(read(downloaded(tab, "statistics")), summary.query("horizon == 60"))


def test_users_text_stays_text(explore, invented):
    places = {"stock": [AWKWARD[0], "=1+1"], "area": ["west", "middle", AWKWARD[2]]}
    runs = [invented(sla, trial=trial).assign_coords(places) for trial in AWKWARD for sla in AWKWARD[:4]]
    with explore(runs, width=390) as tab:
        assert tab.locator("[data-part=trials] label").all_inner_texts() == AWKWARD
        assert tab.locator("[data-part=zeh-legend] li").all_inner_texts() == AWKWARD[:4]
        chart = panel(tab, "zeh", f"D1: Final depletion, 1+, stock {AWKWARD[0]}")
        names = chart.locator(".mark-text.role-mark text").all_text_contents()
        assert [name.replace(" ", "") for name in names] == [name.replace(" ", "") for name in AWKWARD]
        tips = [tip_at(mark)[0] for mark in symbols(chart)[::5]]
        assert tips == [f"{trial} under {sla}" for trial in AWKWARD for sla in AWKWARD[:4]][::5]
        tab.get_by_text("The statistics as a table").click()
        tab.wait_for_selector("tbody tr")
        assert not tab.locator("img, b").count() and tab.evaluate("document.documentElement.scrollWidth") <= 390

        for what in ("statistics", "trajectories"):
            text = downloaded(tab, what)
            table = read(text)
            assert text.startswith("\ufefftrial,")
            assert set(table["trial"]) == {f"'{name}" if name[0] == "=" else name for name in AWKWARD}
            assert f"'{AWKWARD[1]}" in set(table["sla"]) and "'=1+1" in set(table["stock"])
        words = shlex.split(tab.inner_text("[data-part=command]"))
        assert words[3:7] == ["--trials", ",".join(AWKWARD), "--slas", ",".join(AWKWARD[:4])]


def test_runs_of_unlike_lengths_and_undefined_values_are_not_passed_off(explore, invented):
    whole = invented("rule", trial="long")
    short = invented("rule", trial="short").isel(year=slice(4), catch_year=slice(3))
    with explore([whole, short]) as tab:
        horizons = read(downloaded(tab, "statistics")).groupby("trial")["horizon"].max()
        assert horizons.to_dict() == {"long": 5, "short": 3} and "--horizon" not in tab.inner_text("pre")
        tab.click("[data-part=statistics] summary")
        box(tab, "N5: Share of five-year blocks with need met").click()
        undefined = read(downloaded(drawn(tab), "statistics")).query("statistic == 'N5' and trial == 'short'")
        assert undefined["median"].isna().tolist() == [True]
        assert len(symbols(panel(tab, "zeh", "N5: Share of five-year blocks with need met, area east"))) == 1
        tab.select_option("[name=horizon]", "5")
        assert "no numbers for short" in tab.get_by_role("status").inner_text()
        assert "--trials long --slas" in tab.inner_text("pre")


def test_it_says_when_no_command_remakes_a_view(explore, invented):
    runs = [invented("rule", trial="plain"), invented("rule", trial="twin")]
    with explore(runs, EarlierCommand(["run", "plain", "--out", "results"], {("plain", "rule")})) as tab:
        first, second = tab.inner_text("pre").splitlines()
        assert first == "awmp run plain --out results" and second.startswith("awmp compare results --trials plain --")
        box(tab, "twin").click()
        note = tab.inner_text("[data-part=command-note]")
        assert note.startswith("No command remakes this view") and "twin under rule" in note
        assert not tab.is_visible("pre")
