import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.core.errors import InputError
from awmp.core.paths import bundled
from awmp.records.tables import read_catches, read_surveys


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def save(text, encoding="utf-8", name="table.csv"):
        (folder / name).write_bytes(text.encode(encoding))
        return folder / name

    return save


def test_the_bowhead_record():
    catches = read_catches(bundled("data", "catches", "bowhead.csv"))
    assert catches.year.tolist() == list(range(1848, 2025))
    assert catches.number[catches.year <= 1993].sum() == 22_174
    surveys = read_surveys(bundled("data", "abundance", "bowhead_2005.csv"))
    assert (surveys.year[-1], surveys.estimate[-1], surveys.cv[-1], surveys.area[-1]) == (2019, 14025, 0.228, "all")
    assert len(read_surveys(bundled("data", "abundance", "bowhead_1990s.csv"))) == 10
    arrays = catches.year, catches.number, catches.area, surveys.year, surveys.estimate, surveys.cv, surveys.area
    assert not any(array.flags.writeable for array in arrays)


@given(
    st.dictionaries(
        st.tuples(st.integers(1990, 1994), st.sampled_from(["E", "W"]), st.sampled_from(["F", "male", ""])),
        st.integers(0, 99_999),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
)
def test_sexes_are_summed_and_rows_sorted(saved, rows, separator):
    lines = [("year", "area", "sex", "catch"), *((*key, number) for key, number in rows.items())]
    catches = read_catches(saved("\n".join(separator.join(map(str, line)) for line in lines)))
    keys = sorted({key[:2] for key in rows})
    assert list(zip(catches.year, catches.area, strict=True)) == keys
    assert catches.number.tolist() == [sum(n for key, n in rows.items() if key[:2] == wanted) for wanted in keys]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Year;Estimate;CV\r\n1980;3885;0,343\r\n1978;4765,5;0,3\r\n;;\r\n",
        'Surveys, révisés\n\n"# a, b",,\ncv, "year" ,estimate,note\n.3,1978.0,4.7655e3,"a, b"\n0.343,1980,3885,\n',
        "year  estimate cv\n1978 4765.5   0.3\n# 1979 1 0.1\n1980 3885 0.343 \n",
        ",year,estimate,cv\n0,1978,4765.5,0.3\n1,1980,3885,0.343",
    ],
)
def test_tables_as_people_save_them(saved, text, encoding):
    surveys = read_surveys(saved(text, encoding))
    assert (*surveys.year, *surveys.estimate, *surveys.cv) == (1978, 1980, 4765.5, 3885, 0.3, 0.343)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_catches, "", "no table here"),
        (read_surveys, "year,estimate,cv\n", "no row follows"),
        (read_catches, "1990,5\nyear,catch\n1991,6", "line 1: no column is named year or catch"),
        (read_catches, "year,kills\n1990,5", "line 1: no column is named catch"),
        (read_catches, "year,catch,Catch\n1990,5,6", "two columns are named catch"),
        (read_catches, "year,catch\n1990,2,067", "line 2: the fields do not match"),
        (read_catches, "year,catch,\n1990,2,067", "line 2: the fields do not match"),
        (read_catches, "year,catch,note\n1990,2,067,", "line 2: the fields do not match"),
        (read_catches, 'year;catch\n1990;"2,067"', "line 2: catch is '2,067'; that could mean two things"),
        (read_catches, "year;catch\n1990;2.067", "write 2067 or 2.0670"),
        (read_catches, "year,catch\n\n1990,-1", "line 3: catch is '-1'"),
        (read_catches, "year,catch\n1990,", "catch is empty"),
        (read_catches, "year,catch\n1990,1_0", "catch is '1_0'"),
        (read_catches, "year,catch\n#N/A,5", "year is '#N/A'"),
        (read_catches, "year,catch\n1990/91,5", "year is '1990/91'"),
        (read_catches, 'year,catch,note\n1990,5,"a\n1991,6,b"', "line 2: a quotation mark"),
        (read_catches, "year,catch\n1990,5\n1990,5", "line 3: year is '1990'; line 2 has that catch too"),
        (read_catches, "year,catch,sex\n1990,5,f\n1990,9,total", "line 2 has that catch too"),
        (read_catches, "year,catch,sex\n1990,5,1", "sex is '1'"),
        (read_catches, "year,catch,area\n1990,5,W\n1990,5,Total", "counted twice"),
        (read_catches, "year,catch,area\n1990,5,West\n1991,5,west.", "spell it one way"),
        (read_surveys, "year,estimate,cv\n1990,500,25", "line 2: cv is '25'; .* as 0.25"),
        (read_surveys, "year,estimate,cv\n1990,500,0", "cv is '0'"),
        (read_surveys, "year,estimate,cv\n1990,nan,0.2", "estimate is 'nan'"),
        (read_surveys, "year,estimate,cv\n1990,500,0.2\n1990,600,0.2", "line 3: .* line 2 has a survey of that area"),
    ],
)
def test_what_could_be_misread_is_refused(saved, read, text, message):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}"):
        read(saved(text))
