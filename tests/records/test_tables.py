import csv
import io
import math
import random
import re
from decimal import Decimal

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from awmp.core.errors import InputError
from awmp.core.paths import bundled
from awmp.records.tables import read_catches, read_surveys, read_table
from awmp.records.trajectories import read_trajectories

FORMS = 150  # of each kind of table
SIZES = ("catch", "estimate", "population", "se", "female", "male")
OTHER_NAMES = {
    "year": ["Yr"],
    "catch": ["Catches", "Total", "Kills"],
    "estimate": ["N", "Abundance"],
    "cv": ["C.V."],
    "se": ["S.E.", "Standard error"],
    "female": ["F", "Females"],
    "male": ["M", "Males"],
}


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
        (read_catches, "1990,5\nyear,catch\n1991,6", "line 1: this row is above the header"),
        (read_catches, "Catch by year\nyear,tonnes\n1990,5", "line 2: no column is named catch"),
        (read_trajectories, "scenario,replicate,year,population\nlow,1,0,5\nLow,2,0,5", "line 3: .* spell it one way"),
        (read_catches, "year,tonnes\n1990,5", "line 1: no column is named catch; the columns are year, tonnes"),
        (read_catches, "year,catch,Catch\n1990,5,6", "two columns are named catch"),
        (read_catches, "year,catch\n1990,2,067", "line 2: the fields do not match"),
        (read_catches, "year,catch,\n1990,2,067", "line 2: the fields do not match"),
        (read_catches, "year,catch,note\n1990,2,067,", "line 2: the fields do not match"),
        (read_catches, 'year;catch\n1990;"2,067"', "line 2: catch is '2,067'; that could mean two things"),
        (read_catches, "year;catch\n1990;2.067", "write 2067 or 2.0670"),
        (read_catches, "year,catch\n\n1990,-1", "line 3: catch is '-1'"),
        (read_catches, "year\tcatch\n1990\t1.200\n1991\t5", "line 2: .* two things"),
        (read_surveys, 'year,estimate,cv\n1990,"8,000","0,25"', "line 2: .* two things"),
        (read_surveys, "year;estimate;cv\n1990;8,000;0,25", "line 2: .* two things"),
        (read_surveys, "year,estimate,cv\n1990,8,000,0.25", "line 2: the fields do not match"),
        (read_catches, "year,catch\n1990,12,5\n1991,3,5", "line 2: the fields do not match"),
        (read_catches, "year,catch,note\n1990,2,500\n1991,6", "line 2: the fields do not match"),
        (read_catches, "year,catch,note\n1990,2,067", "line 2: the fields do not match"),
        (read_catches, "year catch note\n1990 2 500 x", "line 2: the fields do not match"),
        (read_catches, 'year,catch\n1990,"1,25,0"', "catch is '1,25,0'"),
        (read_catches, "year,catch\n1990,NA", "catch is 'NA'"),
        (read_catches, "year,catch\n1990,5%", "catch is '5%'"),
        (read_catches, "year,catch\n1990,5\nNA,6", "line 3: year is 'NA'"),
        (read_catches, "year,catch\n1990,5\n1991 none", "line 3: the fields"),
        (read_catches, "year,catch\n1990,5\n199,6\n1992,1", "line 3: .* 1500 years"),
        (read_catches, "note,year,catch\n#2,1990,5\nx,1991,6", "line 2: this could be a row or a comment"),
        (read_catches, "year,catch (thousands)\n1990,5", "no column is named catch"),
        (read_surveys, "year,estimate,cv\n1990,500,", "cv is empty; every survey needs a CV"),
        (read_surveys, "year,estimate,CV (%)\n1990,500,0.25", "looks like a fraction"),
        (read_catches, "year,catch\n1990,", "catch is empty"),
        (read_catches, "year,catch\n1990,1_0", "catch is '1_0'"),
        (read_catches, "year,catch\n#N/A,5", "year is '#N/A'"),
        (read_catches, "year,catch\n1990/95,5", "year is '1990/95'; write a season"),
        (read_catches, 'year,catch,note\n1990,5,"a\n1991,6,b"', "line 2: a quotation mark"),
        (read_catches, "year,catch\n1990,5\n1990,5", "line 3: year is '1990'; line 2 has a catch of that year"),
        (read_catches, "year,catch,sex\n1990,5,f\n1990,9,total", "line 3: 'both' looks like a total"),
        (read_catches, "year,catch,sex\n1990,5,1", "sex is '1'"),
        (read_catches, "year,catch,area\n1990,5,W\n1990,6,Total", "counted twice"),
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


def drawn(kind, rng):
    """A clean table's header and rows, with numbers as Decimals."""

    def whales():
        return Decimal(rng.randrange(10 ** rng.randint(1, 8))).scaleb(-rng.choice([0, 0, 0, 1, 2, 3]))

    years = sorted(rng.sample(range(1900, 2020), rng.randint(1, 5)))
    if kind == "trajectories":
        keys = [(name, replicate, year) for name in ("Øst, low", "b") for replicate in "12" for year in range(3)]
        return ["scenario", "replicate", "year", "population"], [[*key, whales()] for key in keys]
    if kind == "catches":
        return ["year", "catch", "area"], [[year, whales(), "Øst, low"] for year in years]
    return ["year", "estimate", "cv"], [[year, whales(), Decimal(rng.randint(11, 1500)) / 1000] for year in years]


def in_the_fields_forms(kind, header, rows, rng):
    """The same table with other names, seasons, sexes, totals or standard errors. Also gives each column's role."""
    roles, rows = list(header), [list(row) for row in rows]
    if kind == "trajectories":
        return roles, roles, rows
    if kind == "catches" and rng.random() < 0.4:
        rows += [[year, catch, rng.choice(["Total", "Grand total:", "All areas"])] for year, catch, _ in rows]
        rows = [[year, catch, rows[-1][2] if area != "Øst, low" else area] for year, catch, area in rows]
    if kind == "catches" and rng.random() < 0.4:
        roles += ["female", "male"]
        rows = [[*row, row[1] // 2, row[1] // 4] for row in rows]
    if kind == "surveys" and rng.random() < 0.4 and all(estimate for _, estimate, _ in rows):
        roles[2] = "se"
        rows = [[year, estimate, estimate * cv] for year, estimate, cv in rows]
    if rng.random() < 0.3:
        roles[0] = "season"
        rows = [[f"{year - 1}/{year % 100:02}", *rest] for year, *rest in rows]
    return roles, [rng.choice([role, *OTHER_NAMES.get(role, [])]) for role in roles], rows


def save_in_any_form(path, header, titles, rows, rng):
    """Returns whether a number could be read in two ways. `header` has the roles, and `titles` their names."""
    separator, point = rng.choice([*zip(",,;;\t\t", ".,.,.,", strict=True), (",", "."), ("xlsx", "."), ("xlsx", ".")])
    thousands, percent = rng.choice(["", "", " ", "\xa0", "'", "." if point == "," else ","]), rng.random() < 0.3

    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL])

    def shown(name, value):
        if not isinstance(value, Decimal):
            return value
        if separator == "xlsx":
            return float(value)
        text = f"{value * 100:f}%" if name == "cv" and percent else f"{value:,f}"
        return text.translate({ord(","): thousands, ord("."): point})

    table = [[shown(*pair) for pair in zip(header, row, strict=True)] for row in rng.sample(rows, len(rows))]
    sizes = [row[i] for row in table for i, name in enumerate(header) if name in SIZES]
    doubtful = any(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", str(size)) for size in sizes) and separator != "xlsx"
    if doubtful and separator + point == ",,":  # there, "8,000" may be eight thousand, whatever was meant
        return save_in_any_form(path, header, titles, rows, rng)
    table.insert(0, [rng.choice([str.lower, str.upper, str.title])(name) for name in titles])
    if rng.random() < 0.5:
        notes = ["", "NA", 'said "no"; twice, or so', "two\nlines", 250, 0.5]
        table = [[*row, rng.choice(notes) if place else "Notes"] for place, row in enumerate(table)]
    order = rng.sample(range(len(table[0])), len(table[0]))
    table = [[row[place] for place in order] for row in table]
    if names := rng.choice([None, None, "write.csv", "write.table" if quoting or len(rows) > 2 else None]):
        first = [[""] if names == "write.csv" or separator == "xlsx" else [], *([str(n)] for n in range(1, len(table)))]
        table = [start + row for start, row in zip(first, table, strict=True)]
    for _ in range(rng.randrange(3)):
        table.insert(rng.randint(0, len(table)), rng.choice([[], [""] * len(order)]))
    table = rng.choice([[], [["Catch by year, 1900 to 2020"], []], [["Table 2", "révisé"]]]) + table
    if separator == "xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(row)
        book.save(path)
        return False
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(table)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    path.write_bytes(text.getvalue().replace("\r\n", rng.choice(["\r\n", "\n", "\r"])).encode(encoding))
    return doubtful and (separator, point) != (",", ".")


@pytest.mark.parametrize("kind", ["catches", "surveys", "trajectories"])
def test_a_table_in_any_form_reads_back_or_is_truly_ambiguous(tmp_path, kind):
    path, read_back = tmp_path / "table", 0
    for seed in range(FORMS):
        header, rows = drawn(kind, rng := random.Random(seed))
        roles, titles, written = in_the_fields_forms(kind, header, rows, rng)
        doubtful = save_in_any_form(path, roles, titles, written, rng)
        expected = [[float(x) if isinstance(x, Decimal) else x for x in column] for column in zip(*rows, strict=True)]
        try:
            if kind == "trajectories":
                found = read_trajectories(path)
                columns, expected = [np.ravel([found["Øst, low"], found["b"]])], expected[3:]
            elif kind == "catches":
                columns = [getattr(read_catches(path), name) for name in ("year", "number", "area")]
            else:
                columns = [getattr(read_surveys(path), name) for name in header]
        except InputError as error:
            assert doubtful and re.search(r"line \d+: .* two things", str(error)), (seed, error, path.read_bytes())
            continue
        if "se" in roles:  # a quotient is rounded
            expected[2] = pytest.approx(expected[2], rel=1e-14)
        assert [column.tolist() for column in columns] == expected, (seed, path.read_bytes())
        read_back += 1
    assert read_back > 0.85 * FORMS


@pytest.mark.parametrize(
    "text",
    [
        'year,estimate,cv\n1990,"8,000",25%',
        "year;estimate;cv\n1990;8.000;0,25",
        "year\testimate\tcv\n1990\t8,000\t0.25",
        "sep=;\nYear;Estimate (whales);CV (%)\n1990;8 000;25\n\nSource: a report",
        '"year" "estimate" "cv"\n"1" 1990 8000 0.25',
        '"year","estimate","cv"\n"17",1990,8000,0.25',
        "# year estimate cv\n1.99e+03 8.000000e+03 2.5e-01",
        "year,estimate,cv,note\n1990,8000,0.25\nTotal,8000,,",
        "Year and estimate with cv\nyear,estimate,cv\n1990,8000,0.25",
        "Year and estimate with cv\n# year,estimate,cv\n1990,8000,0.25\nEstimate by year with cv",
        "1990 to 2020\nyear estimate cv\n1990 8000 0.25",
        "# year, cv, estimate\n# year,estimate,cv,note\n1990,8000,0.25,x",
        '"year","estimate","cv"\n"1",1990,8000,0.25\nTotal,8000,',
        'year;estimate;cv;note, if any, or else none\n# a; "b\n1990;8000;0.25;\n"# a, b",,',
    ],
)
def test_eight_thousand(saved, text):
    surveys = read_surveys(saved(text))
    assert (*surveys.year, *surveys.estimate, *surveys.cv) == (1990, 8000, 0.25)


def test_a_workbook_may_hold_both_tables(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "whales.xlsx"
    sheets = {
        "Catches": [["Year", "Catch"], [1990, 1.234], ["1991", 8000]],
        "Surveys": [[], [None, "Year", "Estimate", "CV (%)"], [None, 1990, 500, 0.273], [None, 1995, 600, 30]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Surveys"]["D3"].number_format = "0%"
    book.save(path)
    assert read_catches(path).number.tolist() == [1.234, 8000] and read_surveys(path).cv.tolist() == [0.273, 0.3]
    book["Catches"].append(["=A3+1", "=B3"])
    book.save(path)
    with pytest.raises(InputError, match=r"sheet Catches, row 4: year is '=A3\+1'"):
        read_catches(path)
    book.copy_worksheet(book["Surveys"])
    book.save(path)
    with pytest.raises(InputError, match="sheets Surveys and Surveys Copy each hold"):
        read_surveys(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"not a sound \.xlsx"):
        read_surveys(path)


def test_repeated_surveys_are_combined_only_as_asked(saved):
    path = saved("year,estimate,cv\n1990,300,0.1\n1995,7,0.5\n1990,9600,0.2")
    average, total = read_surveys(path, "average"), read_surveys(path, "add")
    assert (*average.estimate, *average.cv) == pytest.approx((600, 7, 125**-0.5, 0.5))  # 300 (9600 / 300)^(1/5)
    assert (*total.estimate, *total.cv) == pytest.approx((9900, 7, math.hypot(30, 1920) / 9900, 0.5))
    with pytest.raises(InputError, match="a duplicate"):
        read_surveys(saved("year,estimate,cv\n1990,300,0.1\n1990,300,0.1"), "average")
    with pytest.raises(InputError, match="zero"):
        read_surveys(saved("year,estimate,cv\n1990,0,0.1\n1990,300,0.1"), "average")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("year,catch\n1995,1\n1990,0\n1993,2", "no catch is listed for 1991-1992, 1994, a gap"),
        ("year,area,catch\n1990,E,1\n1991,W,1\n1992,E,1", "no catch is listed for 1991 in E"),
        ("year,catch\n", "no catch was assumed"),
        ("year,catch\n1990,1.200", "read as decimal points"),
        ("year,subarea,catch\n1990,E,1\n1991,W,1", "the column 'subarea' was ignored"),
        ("year,catch,note\n1990,1,250\n1991,5,x", "split numbers; if so, write 1250"),
        ("year,catch\n1990,1\nTotal,1", "line 3 was taken for a note or a total"),
    ],
)
def test_what_is_assumed_is_said_once(saved, capsys, text, warning):
    read_catches(path := saved(text, name="warned.csv"))
    read_catches(path)
    [line] = [line for line in capsys.readouterr().err.splitlines() if line.startswith("awmp: warning")]
    assert warning in line and "warned.csv" in line


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(20_000_001)
    with pytest.raises(InputError, match="over the limit of 20 MB"):
        read_catches(tmp_path / "huge.csv")


def test_any_other_table(saved):
    table = read_table(saved("# made up\nShare;x;Name\n0,5;;E+W\n-2;1;W"), ("name",), ("share",))
    assert {name: column.tolist() for name, column in table.items()} == {
        "name": ["E+W", "W"], "share": [0.5, -2], "line": [3, 4]
    }  # fmt: skip
