"""The gray whale SLA on the data that the public copy of the 2012 program gives it."""

from dataclasses import replace

import numpy as np
import pytest

from awmp import History
from awmp.papers.gray import wrong_years
from awmp.papers.gray.wrong_years import as_in_public_program, misread_catches, with_right_catches
from awmp.records.history import Catches, Surveys

YEARS = np.arange(1930, 2031)
KNOWN = History(
    year=2031,
    need=900,
    block_years=5,
    catches=Catches(YEARS, np.where(YEARS < 2011, 110.0, 520.0)),
    surveys=Surveys(np.array([1970, 1990, 2007, 2027]), np.array([14e3, 21e3, 19e3, 17e3]), np.full(4, 0.08)),
)


def test_the_misread_catches_have_the_total_that_the_programs_routine_was_given():
    assert (len(misread_catches()), misread_catches().sum()) == (73, 14_968)


def test_only_the_catches_of_1931_to_2003_differ_between_the_two_rules():
    assert as_in_public_program(KNOWN) != with_right_catches(KNOWN)
    number = KNOWN.catches.number.copy()
    number[1:74] = misread_catches()
    truly_so = replace(KNOWN, catches=Catches(YEARS, number))
    assert as_in_public_program(truly_so) == with_right_catches(truly_so)


def test_the_table_is_of_the_northern_stock_and_hunt(invented, monkeypatch):
    def run(label, final, strikes):
        results = invented(label, final=final, catch=strikes).assign_coords(stock=["pcfg", "north"])
        return results.assign(struck=results["catch"].isel(area=[2]).rename(area="hunt"))

    finals = np.where(np.arange(40) < 4, 0.4, 0.5)
    monkeypatch.setattr(wrong_years, "STATISTICS", ("D1", "N9"))
    monkeypatch.setattr(wrong_years, "study", lambda *_, **__: [run("right", 0.5, 5.0), run("wrong", finals, 7.0)])
    table = wrong_years.effect_of_wrong_years().set_index("statistic")
    columns = ["right_p5", "wrong_p5", "wrong_median", "mean_difference", "standard_error", "largest_difference"]
    assert table.loc["D1", columns].tolist() == pytest.approx([0.5, 0.4, 0.5, -0.01, 0.03 / np.sqrt(39), -0.1])
    assert table.loc["N9", ["mean_difference", "replicates_changed"]].tolist() == pytest.approx([0.2, 40])
