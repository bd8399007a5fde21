"""Tables in the forms in which the field keeps them, each against its right value. All numbers are invented."""

import contextlib
import io
import math
import zipfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from scipy.stats import lognorm

from awmp.core.errors import InputError
from awmp.core.files import decoded
from awmp.core.paths import bundled
from awmp.core.values import check
from awmp.records.tables import TableOptions, joined_indices, read_catches, read_record, read_surveys
from awmp.records.trajectories import read_trajectories

CATCHES = "year,catch\n2018,4\n2019,5\n2020,3"
SURVEYS = "year,estimate,cv\n2010,900,0.2\n2018,1000,0.2"
TWO_STOCKS = "id,code,year,estimate,cv\na1,north1,2005,400,0.3\na2,north1,2012,450,0.3\nb1,south1,2008,9000,0.3"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    def record(catches=CATCHES, surveys=SURVEYS, index=None, areas=(), **options):
        folder, paths = tmp_path_factory.mktemp("record"), []
        for name, text in {"catches": catches, "surveys": surveys, "index": index}.items():
            paths.append(text and folder / f"{name}.csv")
            if text:
                paths[-1].write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_record(check(TableOptions, options, "options"), *paths, areas)

    return record


@pytest.mark.parametrize("total", ["All areas", "Grand Total", "Subtotal", "Total:", "W+E", "E & W", "I alt", "all"])
def test_a_total_beside_its_parts_is_left_out(read, capsys, total):
    record = read(
        f"year,area,catch\n2014,W,3\n2014,E,5\n2014,{total},8\n2015,{total},8\n2015,W,3\n2015,E,5",
        f"year,area,estimate,cv\n2015,W,801,0.2\n2015,E,700,0.2\n2015,{total},1500,0.14",
    )
    assert record.catches.number.tolist() == [5, 3, 5, 3] and record.surveys.estimate.tolist() == [700, 801]
    assert f"not their total ({total})" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("catches", "options", "whales"),
    [
        ("Yr,Catches\n2018,4\n2019,8", {}, 12),
        ("        1       2\nYear\tcatch\tother\n2018\t4\t0\n2019\t8\t0", {}, 12),
        ("'year','catch'\n'2018','12'", {}, 12),
        ("year;catch;note, if any\n2018;11,5;\n2019;0,5;a, b", {}, 12),
        ("year,W,E,Total\n2018,4,8,12\nGrand Total,4,8,12", {}, 12),
        ("year,W,E,W+E\n2018,4,8,12", {"column": ["catch=W+E"]}, 12),
        ("year,w_f,w_m,e_f,e_m,total_f,total_m\n2018,1,3,2,6,3,9", {}, 12),
        ("year,sex,catch\n2018,F,4\n2018,M,8\n2018,Total,12", {}, 12),
        ("year,gender,catch\n2018,F,4\n2018,M,8\n2018,All sexes,12", {}, 12),
        ("year,area,sex,catch\n2018,W,F,4\n2018,E,M,8\n2018,Total,both,12", {}, 12),
        ("year,hunt,catch\n2018,boats,4\n2018,station,8\n2018,Total,12", {"repeated_catches": "add"}, 12),
        ("year,area,catch\n2018,W,3\n2018,E,5\n2018,W+E,4", {}, 12),  # four of no known part
        ("year,area,catch\n2018,W,1\n2018,E,1\n2018,W+E,2\n2019,W,1\n2019,E,0\n2019,W+E,7", {}, 12),
        ("year,area,catch\n2018,W,10\n2018,E,20\n2018,N,30", {"where": ["area=W,E,N"]}, 60),
        ("year;area;hunt;catch\n2019;Far;a;300\n2019;Far;b;NA\n2019;Home;a;6\n2020;Home;a;7", {"areas": ["Home"]}, 13),
        ("year;area;hunt;catch\n2019;Home;a;6\n2019;Home;b;4\n2020;Home;a;7", {"repeated_catches": "add"}, 17),
        ("year,catch\n1846-1854,120\n1855,3", {"year_ranges": "total"}, 123),
        ("year,catch\n1846–54,120\n1855,3", {"year_ranges": "mean"}, 9 * 120 + 3),
        ("year,area,catch\n2018,A,1\n2018,B,2\n2018,C,3\n2019,A,1\n2019,B,2\n2019,C,3", {}, 12),
        ("year,area,catch\n2018,W,3\n2018,E,5\n2018 Total,,8\n2019,W,4\n2019 Total,,4\nGrand Total,,12", {}, 12),
        ("year,area,catch\n2018,A,3\n2018,B,5\n2018,Subtotal,8\n2018,C,4\n2018,Subtotal,4\n2018,Tot.,12", {}, 12),
        ("catch,area,year\n1,4,W,2018\n2,8,E,2018\n3,12,Total,2018", {}, 12),  # R's row names
        ("Year,Landed,Struck and lost\n2018,10,2", {"column": ["catch=Landed,Struck and lost"]}, 12),
        ("Year,Struck M,Struck F,Landed M,Landed F\n2018,4,8,3,7", {"where": ["area=Struck"]}, 12),
        ("year,w_f,w_m,w_u,e_f,e_m\n2018,4,7,1,2,6", {"areas": ["w"], "surveys": None}, 12),
        ("Year,Males,Females,Not sexed\n2018,3,8,1", {}, 12),
        ("From,To,Harvest\n1995,1998,2\n1999,,4", {"year_ranges": "mean"}, 12),
    ],
)
def test_the_whole_catch(read, catches, options, whales):
    assert read(catches, **options).catches.number.sum() == pytest.approx(whales, rel=1e-14)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"catches": "year,area,catch\n2014,W,3\n2014,E,5\n2014,Total,9"}, "line 4: 'Total' .* add up to 8"),
        ({"catches": "year,area,catch\n1,W,3\n1,E,5\n1,W+E,9\n2,W,30\n2,E,50\n2,W+E,80"}, "line 4: .* add up to 8"),
        ({"catches": "year,area,catch\n1,W,3\n1,E,5\n1,Landet,8\n2,W,2\n2,E,7\n2,Landet,9"}, "line 4: 'Landet' equals"),
        ({"surveys": "year,area,estimate,cv\n1,W,800,0.2\n1,E,700,0.2\n1,Landet,1500,0.1"}, "line 4: 'Landet' equals"),
        ({"surveys": "year,area,estimate,cv\n1,W,8,0.2\n1,E,7,0.2\n5,Total,15,0.1"}, "line 4: .* whole and of parts"),
        ({"catches": "year,area,catch\n1,W,30\n1,E,5\n1,Greenland,35"}, 'line 4: .* --where "area=W,E"'),
        ({"catches": "year,area,catch\n1,W,30\n1,E,5\n1,Z,35\n2,N,4"}, '--where "area=W,E,N"'),
        ({"catches": "year,catch\n1,3\n2,5\n0001-0002,8", "year_ranges": "total"}, "line 4: .* counted twice"),
        ({"catches": "year,hunt,catch\n1,a,6\n1,b,4"}, 'repeated_catches = "add".* --where hunt=a'),
        ({"catches": "year,catch\n1967-68,12"}, "--year-ranges total .* --column season=year"),
        ({"catches": "year,kills,strikes\n1,2,3"}, "kills and strikes could each be the catch"),
        ({"catches": "Year,M,F,M,F\n1,1,2,3,4"}, "two columns are named f"),
        ({"catches": "Year,West,East\n1,2,3"}, "catch=A,B adds columns up"),
        ({"catches": "Year,Catch\n1,12*"}, "footnote"),
        ({"surveys": "Year,n,N,CV\n1,35,900,0.2"}, "--column estimate=NAME"),
        ({"surveys": "Year,n,Abund.,CV\n1,35,900,0.2"}, "n and Abund. could each be the estimate"),
        ({"catches": "year,male,female\n1,2,"}, "female is empty"),
        ({"surveys": "year,N,SE\n1,900,0.2"}, "of the logarithm, give --column cv=SE"),
        ({"surveys": "year,N,lower,upper\n1,900,1000,2000"}, "the estimate between them"),
        ({"surveys": "year,N,lower 90%,upper 90%\n1,900,500,2000"}, "no column is named cv"),
        ({"where": {"cod": "north1"}}, "applies to no table.* has year, catch; .* has year, estimate, cv"),
        ({"column": {"estimate": "N"}}, "applies to no table"),
        ({"surveys": TWO_STOCKS, "where": {"catches.code": "north1"}}, "applies to no table"),
        ({"surveys": TWO_STOCKS, "where": {"code": "north"}}, "it has north1, south1"),
        ({"column": ["catch=year", "year=year"]}, "one column was chosen for two roles"),
        ({"column": ["estimate"]}, "must be written NAME=VALUE"),
        ({"surveys": None, "index": SURVEYS}, "an index gives no scale"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_way_to_say(read, tables, message):
    with pytest.raises(InputError, match=message):
        read(**tables)


@given(st.lists(st.lists(st.integers(1, 500), min_size=3, max_size=3), min_size=3, max_size=6), st.integers(2, 3))
def test_no_sum_of_areas_is_counted_twice_whatever_it_is_called(read, years, summed):
    rows = ["year,area,catch"]
    for year, catches in enumerate(years):
        catches = [catches[0] + 1000 * year, *catches[1:]]
        rows += [
            f"{year},{area},{catch}" for area, catch in zip("ABCZ", [*catches, sum(catches[:summed])], strict=True)
        ]
    with pytest.raises(InputError, match="would be counted twice"):
        read("\n".join(rows))


@given(st.lists(st.integers(1, 500), min_size=2, max_size=8), st.data())
def test_no_sum_of_one_year_is_counted_twice_in_silence(read, catches, data):
    summed = data.draw(st.integers(2, len(catches)))
    rows = [f"1,area {number},{catch}" for number, catch in enumerate(catches)]
    with contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            read("\n".join(["year,area,catch", *rows, f"1,Z,{sum(catches[:summed])}"]))
        except InputError as error:
            assert "would be counted twice" in str(error)
            return
    assert "'Z' was counted, though it equals the sum" in said.getvalue()


@pytest.mark.parametrize("areas", [3, 30, 300])
def test_a_total_is_left_out_among_any_number_of_areas(read, areas):
    rows = [f"1,area {number},7" for number in range(areas)]
    record = read("\n".join(["year,area,catch", *rows, f"1,Total,{7 * areas}", "2,Total,5"]))
    assert record.catches.number.sum() == 7 * areas + 5


def test_a_slip_in_one_year_does_not_hide_a_total(read):
    rows = [f"{year},W,30\n{year},E,{year}\n{year},Landet,{30 + year + (year == 5)}" for year in range(1, 6)]
    with pytest.raises(InputError, match="'Landet' equals the sum of W, E"):
        read("\n".join(["year,area,catch", *rows]))


@pytest.mark.parametrize(
    ("text", "female", "male", "unknown"),
    [
        ("year,females,males,catch\n2014,9,1,10\n2015,8,2,10", [9, 8], [1, 2], [0, 0]),
        ("year,gender,catch\n2014,F,10\n2015,F,10", [10, 10], [0, 0], [0, 0]),
        ("Year,Male,Female\n2018,1,3\n2019,2,3\n2020,2,1", [3, 3, 1], [1, 2, 2], [0, 0, 0]),
        ("Year,M,F,Unk.\n2018,1,3,5", [3], [1], [5]),
        ("year,catch,known_females,known_males\n1,9,3,2\n2,4,,", [3, 0], [2, 0], [4, 4]),
        ("year,north_m,north_f,south_m,south_f\n1,1,2,3,4", [2, 4], [1, 3], [0, 0]),
        ("year,catch,female\n1,10,0.6\n2,10,0.5", [0, 0], [0, 0], [10, 10]),  # shares
        ("year,catch,female\n1,10,60", [0], [0], [10]),
        ("year,catch,length_m\n1,10,8", [0], [0], [10]),
    ],
)
def test_catches_keep_their_sex(read, text, female, male, unknown):
    catches = read(text).catches
    assert (catches.female.tolist(), catches.male.tolist(), catches.unknown.tolist()) == (female, male, unknown)
    assert (catches.number == catches.female + catches.male + catches.unknown).all()


@pytest.mark.parametrize(
    "text", ["Year,N,SE\n2010,900,180", "Yr,Abundance,C.V.\n2010,900,0.2", "Season,Total,%CV\n2009-10,900,20"]
)
def test_other_names_for_a_survey(read, text):
    surveys = read(surveys=text).surveys
    assert (*surveys.year, *surveys.estimate, *surveys.cv) == (2010, 900, 0.2)


@pytest.mark.parametrize(
    "form",
    [
        "conf.low,conf.high\n1,8000,{},{}",
        'CI\n1,8000,"({},{})"',
        "lower,upper\n1,8000,{},{}",
        "95% LCL,95% UCL\n1,8000,{},{}",
        "95% CI\n1,8000,({}–{})",
    ],
)
def test_an_interval_gives_the_cv_of_its_log_normal(read, capsys, form):
    error = lognorm(0.3, scale=8000)
    surveys = read(surveys="year,estimate," + form.format(*error.interval(0.95))).surveys
    assert surveys.cv.item() == pytest.approx(error.std() / error.mean(), rel=1e-12)
    assert "a log-normal CV from the interval" in capsys.readouterr().err


def test_seasons_count_in_the_year_in_which_they_end(read):
    assert read("Season,Catch\n1967/68,12\n1999/00,1\n2000/2001,1").catches.year.tolist() == [1968, 2000, 2001]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({}, "read 3 rows (UTF-8): 12 whales in 2018 to 2020. Columns: year, catch"),
        ({"surveys": TWO_STOCKS}, "the column 'code' was ignored, though it parts the rows into north1, south1"),
        ({"surveys": "year,stratum,estimate,cv\n1,N,800,0.2\n2,S,7000,0.2"}, "the column 'stratum' was ignored"),
        ({"surveys": "year,xq,estimate,cv\n1,1,8,0.2\n2,1,7,0.2\n3,2,9,0.2"}, "the column 'xq' was ignored"),
        ({"surveys": "year,cv,estimate,note\n2001,0.2,8,200\n2005,0.3,9,400"}, "split numbers; if so, write 8200"),
        ({"catches": "year catch note\n1990 1 250"}, "split numbers; if so, write 1250"),
        (
            {"catches": "year,area,catch,note\n1990,Øst,5,".encode() + b"\xe9"},
            "(Windows-1252): 5 whales in 1990, in Ã˜st",
        ),
        ({"catches": "year,area,catch\n1,A,1\n1,B,2\n1,C,3"}, "'C' was counted, though it equals the sum of A, B"),
        ({"catches": "year,catch\n1,4\n# minke\nyear,catch\n2,90"}, "line 4 repeats the header"),
        ({"catches": "Year,Catch,Strikes\n1,30,35"}, "if it is the catch, give --column catch=Strikes"),
        ({"catches": "Year,Struck M,Struck F,Landed M,Landed F\n1,4,8,3,7"}, "if they overlap"),
        ({"surveys": "Year,Catch,,Survey year,N,CV\n9,4,,1,900,0.2"}, "'Survey year' was ignored; if it is the year"),
        ({"surveys": "year,season,N,cv\n1,summer,9,0.2\n2,winter,1,0.2"}, "parts the rows into summer, winter"),
        ({"surveys": "year,pop,N,cv\n1,A,9,0.2\n2,B,1,0.2\n3,C,5,0.2\n4,D,7,0.2"}, "parts the rows into A, B, C, D"),
        ({"surveys": "year,unit,N,cv\n1,1,9,0.2\n2,2,1,0.2"}, "parts the rows into 1, 2"),
        ({"surveys": "year,estimate,cv,use\n1,8,0.2,CLA"}, "Ignored: use"),
    ],
)
def test_what_was_read_is_said(read, capsys, tables, said):
    read(**tables)
    assert said in capsys.readouterr().err


@pytest.mark.parametrize(
    "where", [["code=north1"], {"code": "NORTH1"}, {"surveys": {"code": ["north1"]}}, {"surveys.year": [2005, 2012.0]}]
)
def test_rows_are_chosen_as_typed_or_as_in_a_trial_file(read, where):
    record = read(surveys=TWO_STOCKS, where=where)
    assert record.surveys.estimate.tolist() == [400, 450] and len(record.catches) == 3


def test_each_index_is_a_series_of_its_own(read):
    record = read(index="Index,year,estimate,cv\n2,2012,100,0.2\n1,2002,50,0.2\n1,2012,50,0.2\n2,2006,100,0.2")
    assert {name: series.estimate.tolist() for name, series in record.indices.items()} == {
        "1": [50, 50],
        "2": [100, 100],
    }
    seen = joined_indices(record.indices)
    assert (seen.year.tolist(), seen.area.tolist()) == ([2002, 2006, 2012, 2012], ["1", "2", "1", "2"])
    assert list(read(index="year,index,cv\n1,0.5,0.2\n2,0.6,0.2").indices) == ["all"]
    assert list(read(index="index,year,estimate,cv\n0,1,5,0.2\n1,2,6,0.2").indices) == ["all"]  # pandas numbers rows
    assert read().indices == {}


def test_a_survey_may_be_a_minimum_or_have_one_use(read):
    record = read(surveys="year,estimate,cv,minimum,use\n3,9,0.2,,\n1,8,0.2,Yes,fit\n1,7,0.2,no,sla")
    assert record.survey_is_minimum.tolist() == [True, False, False]
    assert record.survey_use.tolist() == ["fit", "sla", "both"]
    assert record.surveys_for("sla").estimate.tolist() == [7, 9]
    other = read(surveys="year,estimate,cv,minimum,use,type\n1,8000,0.2,6000,CLA,minimum")
    assert (other.survey_is_minimum.item(), other.survey_use.item(), other.surveys.estimate.item()) == (
        False,
        "both",
        8000,
    )


@pytest.mark.parametrize(("value", "form"), [(4.5, r"0.0\%"), (4.5, '0.0"%"'), (0.045, "0.0%")])
def test_a_percent_sign_in_a_workbook(tmp_path, value, form):
    book = openpyxl.Workbook()
    book.active.append(["year", "estimate", "cv"])
    book.active.append([1990, 500, value])
    book.active["C2"].number_format = form
    book.save(tmp_path / "surveys.xlsx")
    assert read_surveys(tmp_path / "surveys.xlsx").cv.item() == 0.045


def test_a_raised_footnote_mark_in_a_sheets_own_text_is_not_a_digit(tmp_path):
    def saved(catch, source):
        book = openpyxl.Workbook()
        book.active.append(["Year", "Catch", "Source"])
        book.active.append([2018, catch, source])
        book.save(tmp_path / "catches.xlsx")
        return tmp_path / "catches.xlsx"

    marked = CellRichText("12", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    with pytest.raises(InputError, match=r"catch is '12\^1'.* footnote"):
        read_catches(saved(marked, "logbook"))
    assert read_catches(saved(7, marked)).number.tolist() == [7]


@pytest.mark.parametrize(
    ("place", "role", "digits"), [("A2", "year", "199"), ("B2", "estimate", "9"), ("C2", "cv", "0.2")]
)
@pytest.mark.parametrize("form", ["raised run", "raised cell", "raised character"])
def test_no_number_of_a_survey_takes_in_a_footnote_mark(tmp_path, form, place, role, digits):
    book = openpyxl.Workbook()
    book.active.append(["year", "estimate", "cv"])
    book.active.append([1990, 500, 0.2])
    book.active[place] = {
        "raised run": CellRichText(digits, TextBlock(InlineFont(vertAlign="superscript"), "1")),
        "raised cell": CellRichText("1", TextBlock(InlineFont(vertAlign="baseline"), digits)),
        "raised character": digits + "¹",
    }[form]
    if form == "raised cell":  # whose font is that of its first run
        book.active[place].font = Font(vertAlign="superscript")
    book.save(tmp_path / "surveys.xlsx")
    with pytest.raises(InputError, match=f"row 2: {role} is '.*[¹^]"):
        read_surveys(tmp_path / "surveys.xlsx")


def test_a_raised_footnote_mark_is_not_a_digit(tmp_path):
    """Excel keeps text in a table of shared strings, which openpyxl does not write."""
    book = openpyxl.Workbook()
    book.active.append(["Year", "Catch"])
    book.active.append([2018, 777])
    book.save(plain := io.BytesIO())
    runs = '<r><t>12</t></r><r><rPr><vertAlign val="superscript"/></rPr><t>1</t></r>'
    strings = f'<sst xmlns="{SHEET_MAIN_NS}"><si>{runs}</si></sst>'
    entry = f'<Override PartName="/xl/marks.xml" ContentType="{SHARED_STRINGS}"/>'
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "catches.xlsx", "w") as marked:
        marked.writestr("xl/marks.xml", strings)
        for name in source.namelist():
            text = source.read(name).decode().replace('t="n"><v>777', 't="s"><v>0')
            marked.writestr(name, text.replace("<Override", entry + "<Override", 1))
    with pytest.raises(InputError, match=r"catch is '12\^1'.* footnote"):
        read_catches(tmp_path / "catches.xlsx")


def test_a_worksheet_is_chosen_by_its_title(tmp_path):
    book = openpyxl.Workbook()
    for title, catch in {"Fin": 4, "Minke": 40}.items():
        sheet = book.create_sheet(title)
        sheet.append(["Year", "Catch"])
        sheet.append([2018, catch])
    path = tmp_path / "catches.xlsx"
    book.save(path)
    with pytest.raises(InputError, match=r"--where catches\.sheet=Fin"):
        read_catches(path)
    assert read_record(TableOptions(where=["catches.sheet=Minke"]), path, None).catches.number.item() == 40


@given(
    st.text('aeZ09 ,=\n"øÅé°±×–—’“σ≥♀½²€', min_size=1, max_size=30),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
)
def test_short_texts_with_many_symbols_are_decoded_rightly(symbols, encoding):
    raw = f'[T]\ndescription = "{symbols}"'.encode(encoding, "ignore")
    assume(encoding != "cp1252" or "\ufffd" in raw.decode("utf-8", "replace"))  # or else it is sound UTF-8 too
    assert decoded(raw) == raw.decode(encoding)


def test_a_record_is_read_again_only_if_its_files_or_options_change(tmp_path):
    path = tmp_path / "catches.csv"
    path.write_text("year,catch\n1990,4")
    first = read_record(TableOptions(), path, None)
    assert read_record(TableOptions(), path, None) is first
    assert read_record(TableOptions(year_ranges="mean"), path, None) is not first
    path.write_text("year,catch\n1990,5")
    assert read_record(TableOptions(), path, None).catches.number.item() == 5


def test_bundled_tables_are_read_in_silence(capsys):
    for path in bundled("data", "catches").glob("*.csv"):
        lines = [line.split(",") for line in path.read_text(encoding="utf-8").splitlines() if line[0] != "#"]
        columns = ["catch"] if "catch" in lines[0] else ["female", "male"]
        total = math.fsum(float(line[lines[0].index(column)]) for line in lines[1:] for column in columns)
        assert read_catches(path).number.sum() == pytest.approx(total, rel=1e-12)
    surveys = [path for path in bundled("data", "abundance").glob("*.csv") if "covariance" not in path.name]
    assert all(len(read_surveys(path)) for path in surveys)
    assert not capsys.readouterr().err


def test_trajectories_take_options_and_are_told(tmp_path, capsys):
    path = Path(tmp_path, "runs.csv")
    path.write_text("sla,scenario,replicate,year,size\na,s,1,0,5\na,s,1,1,6\nb,s,1,0,7\nb,s,1,1,8")
    found = read_trajectories(path, TableOptions(column=["population=size"], where=["sla=b"]))
    assert found["s"].tolist() == [[7, 8]] and "read 2 of 4 rows (UTF-8): 7 to 8 whales" in capsys.readouterr().err
