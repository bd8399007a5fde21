"""Tables, verdicts, plots and targets keep two hunts in one area apart."""

import pytest

import awmp
from awmp.report.comparison import trade_offs
from awmp.tuning.targets import strike_limits


def test_each_hunt_has_its_own_columns_verdict_and_panel(bowhead_run):
    hunts = {"island": {"rule": "constant:limit=8", "need": 10}}
    run = bowhead_run("constant:limit=30", trial="B1", years=10, need=60, hunts=hunts)
    medians = awmp.table(run, "N9,mean_catch").xs("median", axis=1, level=1).iloc[0].to_dict()
    assert medians == pytest.approx({"N9": 0.5, "N9:area=island": 0.8, "mean_catch": 30, "mean_catch:area=island": 8})
    judged = awmp.verdicts(run, "N9:median>=0.7").conditions
    assert dict(zip(judged["area"], judged["verdict"], strict=True)) == {"all": "fail", "island": "pass"}
    limits = awmp.plot.trajectories(run, "limit").numbers
    assert limits.groupby("area")["median"].max().to_dict() == {"all": 30, "island": 8}
    assert len(awmp.plot.zeh(run, "N9").axes) == len(awmp.plot.trade_off(run).axes) == 2
    variation = {plot.name: plot.numbers for plot in trade_offs([run])}["variation-against-need-area-island"]
    assert variation["aav_median"].tolist() == [8 / 80]
    assert (strike_limits(run) == 30).all()
