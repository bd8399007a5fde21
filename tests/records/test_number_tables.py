"""Tables of parameters and of covariances. All numbers are invented."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.core.errors import InputError
from awmp.records.tables import read_covariance, read_numbers


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("numbers") / "table.csv"

    def save(text):
        path.write_text(text, encoding="utf-8")
        return path

    return save


@given(st.lists(st.tuples(st.floats(), st.floats(0, 1000).map(lambda x: round(x, 3))), min_size=1))
def test_numbers_come_back_to_the_last_bit(saved, rows):
    lines = [f'{first!r},{second!r},"a, b"' for first, second in rows]
    table = read_numbers(saved("\n".join(["K,k.north (1+),Note", *lines])))
    assert list(table) == ["K", "k.north (1+)", "Note"]
    assert repr(list(zip(table["K"].tolist(), table["k.north (1+)"].tolist(), strict=True))) == repr(rows)
    assert set(table["Note"]) == {"a, b"}


@pytest.mark.parametrize(
    "text",
    ["K\n1.5\n2", "K\n\n# drawn twice\n1.5\n2", ",K\n0,1.5\n1,2", "Draws;\nK;x\n1,5;1.234\n2;a", '"K"\n"1" 1.5\n"2" 2'],
)
def test_numbers_as_they_are_saved(saved, text):
    assert read_numbers(saved(text))["K"].tolist() == [1.5, 2]


def test_two_columns_of_one_name_are_refused(saved):
    with pytest.raises(InputError, match="two columns are named"):
        read_numbers(saved("K,K\n1,2"))


@pytest.mark.parametrize(
    "text",
    [
        "year,1999,2003\n1999,0.04,-0.01\n2003,-0.01,0.09",
        ",2003,1999\n1999,-0.01,0.04\n2003,0.09,-1e-2",
        "Covariances;;\nYear;1999;2003\n1999;0,04;-0,01\n2003;-0,01;0,09",
        '"","year","X1999","X2003"\n"1",1999,0.04,-0.01\n"2",2003,-0.01,0.09',
        '"1999" "2003"\n"1999" 0.04 -0.01\n"2003" -0.01 0.09',
    ],
)
def test_a_covariance_table(saved, text):
    years, matrix = read_covariance(saved(text))
    assert years.tolist() == [1999, 2003]
    assert matrix.tolist() == [[0.04, -0.01], [-0.01, 0.09]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1999,0.04,0.01", "give a square table"),
        ("1999,0.04,0.01\n2004,0.01,0.09", "no row is of 2003"),
        ("1999,0.04,0.01\n2003,0.02,0.09", "not symmetric: 1999 with 2003"),
        ("1999,0.04,\n2003,0.01,0.09", "line 2: 2003 is empty"),
        ("1999,0.04,0.07\n2003,0.07,0.09", "not positive definite"),
        ("1999,40000,100\n2003,100,90000", "logarithm"),
        ("1999,1,0.3\n2003,0.3,1", "correlations"),
    ],
)
def test_what_is_no_covariance_is_refused(saved, rows, message):
    with pytest.raises(InputError, match=message):
        read_covariance(saved("year,1999,2003\n" + rows))
