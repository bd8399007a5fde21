import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.records.history import Catches, Surveys
from awmp.sla.rules.cla import cla
from awmp.sla.sex_ratio import cut_for_females


def catches(*rows):
    """From rows of year, area, females, males and whales of unknown sex."""
    year, area, female, male, unknown = map(np.array, zip(*rows, strict=True))
    return Catches(year, female + male + unknown, area, female, male)


RECORD = catches(
    (2000, "A", 0, 500, 0),  # the sixth latest year with data
    (2001, "A", 30, 10, 0),
    (2002, "A", 20, 20, 7),
    (2003, "A", 0, 0, 90),
    (2004, "A", 10, 0, 0),
    (2005, "A", 40, 10, 0),
    (2005, "B", 10, 30, 0),
    (2006, "A", 20, 0, 0),
    (2007, "A", 0, 0, 0),
)


def test_the_cut_worked_by_hand():
    assert cut_for_females(RECORD, ["A"]) == pytest.approx(0.5 / (120 / 160))
    assert cut_for_females(RECORD, ["B"]) == 1
    assert cut_for_females(RECORD) == pytest.approx(0.5 / (130 / 200))


def test_there_is_no_cut_without_whales_of_known_sex():
    assert cut_for_females(catches((2000, "A", 0, 0, 9))) == 1
    assert cut_for_females(Catches(np.array([2000]), np.array([9.0]))) == 1
    assert cut_for_females(RECORD, ["C"]) == 1


@given(females=st.integers(0, 999), males=st.integers(1, 999))
def test_the_cut_limit_takes_no_more_females_than_an_even_catch_would(females, males):
    factor = cut_for_females(catches((2000, "A", females, males, 0)))
    female_share = females / (females + males)
    assert 0.5 <= factor <= 1 and factor * female_share == pytest.approx(min(female_share, 0.5))


def test_the_cla_makes_the_cut_only_when_asked():
    surveys = Surveys(np.array([2006]), np.array([20_000.0]), np.array([0.2]), np.array(["A"]))
    history = awmp.History(year=2008, need=math.inf, catches=RECORD, surveys=surveys, areas=("A",))
    assert cla(history) > 10 and cla(history, sex_ratio_cut=True) == pytest.approx(cla(history) * 2 / 3)
