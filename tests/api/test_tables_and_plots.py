"""The Committee's table and the standard plots, on invented results whose answers are known."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import awmp
from awmp.analysis.selection import Selection, chosen_names
from awmp.report.committee_table import for_readers

SPREAD = np.linspace(0.205, 0.595, 40)  # its median is 0.4, and its 5% point 0.215


@pytest.fixture
def runs(invented):
    """Two rules in two trials. Neither is the built-in rule that `invented` records."""
    rule = json.dumps({"rule": "mine", "parameters": {}, "source": "0" * 64})
    found = [invented(sla, final, trial=trial) for trial in "st" for sla, final in (("a,b", SPREAD), ("c", 0.8))]
    return [run.assign_attrs(sla_json=rule) for run in found]


def test_the_table_has_each_stock_and_hunt_in_the_order_chosen(runs):
    table = awmp.table(runs, "N9,D1:mature", trials="t,s", slas="c,a,b")
    assert table.index.tolist() == [("t", "c"), ("t", "a,b"), ("s", "c"), ("s", "a,b")]
    assert table.columns.unique(0).tolist() == ["N9:area=east", "D1:mature:stock=1", "D1:mature:stock=2"]
    assert table.loc["s", "a,b"].tolist() == pytest.approx([0.5, 0.5, 0.9, 0.9, 0.215, 0.4])


def test_a_horizon_serves_the_statistics_that_name_none_and_leaves_verdicts_alone(runs):
    table = awmp.table(runs[0], ["D1:stock=2", "D1:stock=2:5"], horizon=3, require="D1:p5>=0.5")
    assert table.iloc[0].tolist() == pytest.approx([0.9, 0.9, 0.215, 0.4, "fail", "D1:p5>=0.5"])


@given(st.lists(st.sampled_from(["a", "x (p=1, q=2)", "r:m=1,n=2", "B[1]", "*"]), min_size=1, unique=True))
def test_names_with_commas_can_be_listed_with_commas(names):
    assert chosen_names(",".join(names), ["*", "B[1]", "a", "r:m=1,n=2", "x (p=1, q=2)"], "SLA") == names


def test_only_the_cells_that_fail_a_whole_requirement_are_marked(runs):
    require = ["D1:p5>=0.5 or D1:median>=0.3", "D1:mature:p5>=0.5", "D1:mature:median>=0.38"]
    [table] = for_readers(Selection.of(runs, statistics="D1:stock=2,D1:mature:stock=2", trials="s", require=require))
    assert table.shown.values.tolist() == [
        ["s", "a,b", "0.215", "0.400", "0.215*", "0.400†", "fail"],
        ["s", "c", "0.800", "0.800", "0.800", "0.800", "pass"],
    ]


def test_a_wide_table_keeps_each_stocks_columns_together(runs):
    parts = {table.name: set(table.numbers["stock"]) for table in for_readers(Selection.of(runs))}
    assert parts == {"table-part-1": {"1"}, "table-part-2": {"2", ""}}


def test_references_stand_beside_the_candidates_and_are_not_judged(runs, invented):
    need = invented("all", 0.1, catch=10, trial="s").assign_attrs(sla_json='{"rule": "need", "parameters": {}}')
    choices = {"trials": "s", "require": "D1:p5>=0.5", "references": ["zero", "need"]}
    table = awmp.table([need, *runs], "D1:stock=2,N9", **choices).loc["s"]
    assert table["D1:stock=2", "median"].to_dict() == pytest.approx({"a,b": 0.4, "c": 0.8, "(no catch)": 1, "all": 0.1})
    assert table["verdict", ""].tolist() == ["fail", "pass", "", ""]
    np.testing.assert_equal(table["N9:area=east", "p5"].to_numpy(), [0.5, 0.5, np.nan, 1])

    depletion, satisfaction = awmp.plot.zeh([need, *runs], "D1:stock=2,N9", **choices).axes
    heights = {line.get_label(): line.get_ydata()[0] for line in depletion.lines}
    assert list(heights) == ["(zero catch)", "a,b", "c", "(catch at need)", "Threshold, 5% point"]
    assert list(heights.values()) == pytest.approx([1, 0.4, 0.8, 0.1, 0.5])
    assert depletion.collections[1].get_segments()[0][:, 1] == pytest.approx([0.215, 0.585])
    assert not [line for line in satisfaction.lines if line.get_label().startswith("Threshold")]


def test_a_trade_off_and_trajectories_show_what_was_asked(runs):
    figure = awmp.plot.trade_off(runs, y="D1:stock=2:p5", trials="s")
    assert np.ravel([line.get_xydata() for line in figure.axes[0].lines]) == pytest.approx([0.5, 0.215, 0.5, 0.8])
    assert len(awmp.plot.trade_off(runs).axes) == 4
    figure = awmp.plot.trajectories(runs, "mature", trials="t", slas="c", place="2")
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx([0.9] * 5 + [0.8])


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"statistics": "d1"}, "did you mean 'D1'"),
        ({"statistics": "N9:20"}, "no run has"),
        ({"statistics": "N9:area=west"}, "no run has"),
        ({"statistics": "D1:p5"}, "cannot be used"),
        ({"trials": "u"}, "unknown trial 'u'"),
        ({"slas": "c,z"}, "unknown SLA 'z'"),
        ({"horizon": 6}, "from 1 to 5"),
        ({"references": "need"}, "--sla need"),
        ({"references": "h"}, "unknown reference"),
    ],
)
def test_a_choice_that_the_results_lack_is_refused(runs, choice, message):
    with pytest.raises(awmp.InputError, match=message):
        awmp.table(runs, **choice)


def test_a_figure_is_saved_as_it_was_altered(runs, tmp_path):
    trial = json.loads(runs[0].attrs["trial_json"]) | {"caveat": "Invented data."}
    figure = awmp.plot.zeh(runs[0].assign_attrs(trial_json=json.dumps(trial)), "D1:stock=2")
    assert isinstance(figure, Figure)
    for title in ("First title", "Second title"):
        figure.axes[0].set_title(title, loc="left")
        awmp.bundle(figure, "mine", caption="Mine.", out=tmp_path)
        image = (tmp_path / "mine.svg").read_text(encoding="utf-8")
        assert title in image and image.count("Invented data.") == 1
    assert figure.get_layout_engine() is not None and not (tmp_path / "mine.column.pdf").exists()
    assert pd.read_csv(tmp_path / "mine.csv")["p5"].tolist() == pytest.approx([0.215])
    record = json.loads((tmp_path / "mine.json").read_text(encoding="utf-8"))
    assert record["seed"] == [1] and record["caption"] == "Mine. Invented data."


def test_a_bundle_never_replaces_a_users_own_file(runs, tmp_path):
    (tmp_path / "data.csv").write_text("mine")
    with pytest.raises(awmp.InputError, match="not part of a bundle"):
        awmp.bundle(awmp.table(runs), "data", caption="A table.", out=tmp_path)
    with pytest.raises(awmp.InputError, match="identifier is"):
        awmp.bundle(awmp.table(runs), "../data", caption="A table.", out=tmp_path)
    with pytest.raises(awmp.InputError, match="numbers="):
        awmp.bundle(Figure(), "other", caption="A figure.", out=tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
