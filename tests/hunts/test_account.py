import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.hunts.account import Account
from awmp.hunts.part import Hunts
from awmp.hunts.plans import aboriginal_plan
from awmp.records.geography import Geography
from awmp.sla.failures import read_failure
from awmp.sla.spec import parse_sla


def series(results, name):
    return results[name].values[0, :, 0].tolist()


def answering(*answers, seen=None):
    """A rule that gives these answers in turn, and then the last."""

    def rule(history, state):
        state["calls"] = state.get("calls", 0) + 1
        if seen is not None:
            seen.append(history)
        return answers[min(state["calls"], len(answers)) - 1]

    return rule


@pytest.fixture
def blocks_run(bowhead_run):
    """One replicate from 1994, with six-year blocks and a need of 140."""
    usual = {"trial": "B1", "replicates": 1, "years": 12, "need": 140, "limit_interval": 6}
    return lambda sla, **changes: bowhead_run(sla, **usual | changes)


@pytest.mark.parametrize("block_quota", [True, False])
@pytest.mark.parametrize("first_answer", [140, 280])
def test_strikes_above_need_were_never_granted(blocks_run, first_answer, block_quota):
    results = blocks_run(answering(first_answer, 70), block_quota=block_quota, carryover=0.5)
    assert sum(series(results, "catch")[6:]) == 420
    assert series(results, "rule_limit") == [first_answer] * 6 + [70] * 6


def test_a_block_quota_keeps_the_rules_own_limit_and_is_judged_by_block(blocks_run, median):
    seen = []
    quota, yearly = blocks_run(answering(70, seen=seen), block_quota=True), blocks_run("constant:limit=70")
    assert series(quota, "limit") == series(quota, "allowed") == [140, 140, 140, 0, 0, 0] * 2
    assert series(quota, "rule_limit") == [70] * 12 and seen[1].previous_limit == 70
    assert median(quota, "aav") > 9 * median(yearly, "aav")
    for code in ("aav_block", "N5_block", "N12"):
        assert median(quota, code) == median(yearly, code)
    assert "hunt" not in yearly.dims


def test_an_account_is_debited_by_the_whole_whales_that_are_struck(quick_run):
    results = quick_run("constant:limit=0.9", replicates=2, years=20, carryover=10, need=5)
    assert series(results, "catch") == ([0] + [1] * 9) * 2


def test_a_need_is_met_by_the_whole_whales_that_it_allows(quick_run, median):
    results = quick_run("need", population_size=3000, need=4, final_need=8)
    assert [median(results, code) for code in ("N1", "N2", "N3", "N4", "N5", "N9")] == [1, 0, 1, 1, 1, 1]
    assert median(quick_run("need", years=5, need=0.5), "N9") == 0


def test_the_clas_phase_out_cuts_yearly():
    def limits(sla):
        settings = {"draws": 500, "pool": 6, "years": 20, "need": 1e6}
        return awmp.run("WG-fin", sla, replicates=1, settings=settings)["limit"].isel(replicate=0, area=0)

    cut = limits("cla:phase_out=true").sel(catch_year=slice(2040, 2044))  # the latest survey is of 2034
    assert cut[0] > 0 and (cut / cut[0]).values == pytest.approx([1, 1, 1, 0.8, 0.6])
    assert len(np.unique(limits("cla").sel(catch_year=slice(2040, 2044)))) == 1


def test_a_block_with_carryover_and_a_grace_period_worked_on_paper(blocks_run):
    """Blocks are four years, need is 100, half of what is allowed is used, and the surveys are of 1993 and 2004.

    1994: 400 are granted and 200 used.
    1998: the limit is 80, so 320 are granted, and 40 of the 200 are carried over. 200 are used.
    2002: the survey is 9 years old, so two years are open. The limit is 60: 120 are granted, and 30 carried over.
          100 are allowed and 50 used, twice. Nothing is allowed in 2004.
    2005: the new survey is known, and the limit is 40. The block has 160 + 30 - 100 = 90 left, and 45 are used.
    2006: 160 are granted, and 20 of the 45 carried over. 50 and 50 are used, then 40 of 80 and 20 of 40.
    """
    seen = []
    keys = {"block_quota": True, "carryover": 0.5, "share_used": 0.5, "grace_years": 8, "survey_interval": 11}
    results = blocks_run(answering(100, 80, 60, 40, seen=seen), years=16, need=100, limit_interval=4, **keys)
    assert [history.year for history in seen] == [1994, 1998, 2002, 2005, 2006]
    assert series(results, "allowed") == [100] * 10 + [0, 90, 100, 100, 80, 40]
    assert series(results, "struck") == series(results, "catch") == [50] * 10 + [0, 45, 50, 50, 40, 20]


def test_late_surveys_halve_a_block_and_then_close_it(blocks_run):
    """The surveys are of 1993 and 2020. That of 2020 spreads a block of 5 x 30 over its last three years."""
    results = blocks_run("constant:limit=30", years=35, limit_interval=5, grace_years=10, survey_interval=27)
    halved = [30, 30, 0, 0, 0]
    assert series(results, "catch") == [30] * 10 + halved * 2 + [0] * 5 + [0, 0, 50, 50, 50] + [30] * 5


def test_a_rule_that_is_asked_yearly_is_cut_by_the_trials_blocks(blocks_run):
    results = blocks_run("need", need=30, limit_interval=4, grace_years=4, survey_interval=7)
    assert series(results, "catch") == [30] * 6 + [0] + [30] * 5


@given(
    st.lists(st.floats(0, 50), min_size=12, max_size=12),
    st.lists(st.floats(0, 1), min_size=12, max_size=12),
    st.sampled_from([1, 2, 3, 4, 6]),
    st.booleans(),
    st.floats(0, 3),
    st.floats(0, 40),
)
def test_strikes_are_conserved_under_carryover(answers, shares_used, interval, block_quota, carryover, need):
    """Each strike that is granted is used, is still held, or lapsed because it was more than may be carried over."""
    hunts = Hunts(years=12, limit_interval=interval, need=need, block_quota=block_quota, carryover=carryover)
    [area] = hunts.management_areas(Geography())
    account = Account(aboriginal_plan(hunts, area, ["all"], range(12), parse_sla("constant")), replicates=1)
    limits = np.array(answers)[::interval].repeat(interval)
    grant_years = interval if block_quota else 1
    granted = used = lapsed = 0.0
    for year in range(12):
        if year % grant_years == 0:
            yearly_limit = min(limits[year], need)
            lapsed += max(granted - used - lapsed - carryover * yearly_limit, 0)
            granted += grant_years * yearly_limit
        allowed = account.allow(year, limits[None])
        assert allowed.item() == pytest.approx(min(granted - used - lapsed, need), abs=1e-9)
        account.debit(shares_used[year] * allowed)
        used += shares_used[year] * allowed.item()
        assert used + account.balance.item() + lapsed == pytest.approx(granted, abs=1e-9)


def test_need_may_step_or_follow_a_table(blocks_run):
    results = blocks_run("need", years=6, need=10, need_from={"1998": 5, "1996": 20})
    assert series(results, "catch") == [10, 10, 20, 20, 5, 5]


def test_a_blocks_need_is_summed_and_taken_in_equal_parts(blocks_run, median):
    seen = []
    keys = {"years": 8, "need": 150, "final_need": 350, "limit_interval": 5, "need_by_block": True}
    results = blocks_run(answering(160, seen=seen), **keys)
    assert [(each.need, each.block_years, each.block_need) for each in seen] == [(154, 5, 770), (164, 5, 820)]
    assert series(results, "catch") == [154] * 5 + [160] * 3
    assert median(results, "N9") == pytest.approx((1 + 160 / 164) / 2)


def test_a_limit_may_be_set_before_its_block(blocks_run):
    seen = []
    keys = {"limit_lead": 3, "survey_interval": 1, "share_used": 0.5, "hunts.other": {"rule": "need", "need": 1}}
    blocks_run(answering(100, seen=seen), **keys)
    assert [(each.year, each.surveys.year[-1]) for each in seen] == [(1994, 1993), (2000, 1996)]
    assert seen[1].catches.number[-6:].tolist() == [51] * 3 + [100] * 3  # what was struck, and then what is foreseen


def test_lost_whales_are_struck_and_not_landed(blocks_run):
    results = blocks_run("constant:limit=40", years=2, lost_share=0.25)
    assert series(results, "struck") == [40, 40] and series(results, "landed") == [30, 30]


def test_a_rule_sees_the_sexes_of_future_catches(blocks_run):
    seen = []
    blocks_run(answering(40, seen=seen), female_share=0.75)
    catches = seen[1].catches
    assert (catches.female[-1], catches.male[-1], len(catches.female)) == (30, 10, len(catches))
    assert not catches.female.flags.writeable


def test_a_call_that_was_saved_with_no_block_and_no_sexes_is_completed(tmp_path):
    history = {"year": 3, "need": 7, "catches": {"year": [1, 2], "number": [4, 5], "area": ["all", "all"]}}
    saved = {"format": "awmp failed call 1", "trial": "B1", "seed": 1, "replicate": 0, "histories": [history]}
    (tmp_path / "call.json").write_text(json.dumps(saved))
    _, [read] = read_failure(tmp_path / "call.json")
    assert (read.block_years, read.block_need, read.catches.female.tolist()) == (1, 7, [0, 0])
