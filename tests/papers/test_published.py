"""When a number that differs counts as explained."""

import pandas as pd

from awmp.papers.published import diagnosed, mends_and_spoils, one_constant, status_counts


def rows(**ours):
    return pd.DataFrame([one_constant(item, "1.0", ours=value) for item, value in ours.items()])


def test_only_a_diagnostic_that_agrees_explains_a_number():
    usual = rows(right=1, mended=2, later=2, nearer=2, absent=float("nan"), untried=2)
    diagnostics = {
        "If A": rows(right=5, mended=1.01, later=3, nearer=1.1, absent=1),
        "If B": rows(mended=1, later=0.99),
    }
    board = diagnosed(usual, diagnostics)
    assert board["explanation"].tolist() == ["", "explained", "explained", "unexplained", "", "unexplained"]
    assert board["note"].tolist()[1:4] == ["If A", "If B", "Cause not found"]
    assert board["diagnostic"].dropna().tolist() == [1.01, 0.99]
    assert board[["status", "reproduced"]].equals(usual[["status", "reproduced"]])
    assert status_counts(board.assign(source="P"), "source", "paper").iloc[-1].tolist() == ["All", 1, 4, 1, 2, 2]


def test_what_a_diagnostic_mends_and_spoils():
    before = rows(spoilt=1, kept=1, mended=2, a_little_nearer=1.06, absent=float("nan"), untried=2)
    again = rows(absent=1, a_little_nearer=1.04, mended=1, kept=1, spoilt=2)
    for must_halve_miss, mended in {True: ["mended"], False: ["a_little_nearer", "mended"]}.items():
        found = mends_and_spoils(before, again, must_halve_miss=must_halve_miss)
        assert found.loc[found["mends"], "item"].tolist() == mended
        assert found.loc[found["spoils"], "item"].tolist() == ["spoilt"]
