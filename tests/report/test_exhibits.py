import csv
import html
import io
import json
import re

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from awmp.cli.printing import print_scoreboard
from awmp.papers.published import diagnosed, one_constant
from awmp.report import plots, tables
from awmp.report.exhibits import Exhibits
from awmp.report.style import can_be_redrawn, write_stamp
from awmp.report.text import csv_text, literal, number


@given(st.text("ab1 <>&*_`[]()$|{}#\\:!-\n", min_size=1).filter(str.strip))
def test_users_text_stays_text_in_markdown(text):
    rendered = MarkdownIt().renderInline(literal(text))
    assert "<" not in rendered and not set(literal(text)) & set("$|{`\n")
    assert html.unescape(rendered) == " ".join(text.split())


def test_users_text_stays_text_in_a_spreadsheet():
    table = pd.DataFrame({"=head": ["=A1", "@x", "1+", "-y"], "value": [-1.5, 0, 1, 2]})
    rows = list(csv.reader(io.StringIO(csv_text(table))))
    assert [row[0] for row in rows] == ["'=head", "'=A1", "'@x", "1+", "'-y"] and rows[1][1] == "-1.5"


def test_a_negative_number_stays_a_number_unless_it_is_a_name():
    table = pd.DataFrame({"sla": ["-1", "a", "b", "c"], "printed": ["-8.8", "-1e-3", "-1+A1", "-2 to 3"]})
    assert csv_text(table).splitlines()[1:] == ["'-1,-8.8", "a,-1e-3", "b,'-1+A1", "c,'-2 to 3"]


def test_numbers():
    assert list(map(number, [0.04567, 12.345, 1234.5678, 7, float("nan")])) == ["0.0457", "12.3", "1235", "7", "–"]


def test_a_figure_leaves_a_stamped_bundle_that_a_rerun_repeats(tmp_path):
    table = pd.DataFrame({"trial": "t", "sla": "_$\\x$ 鯨", "year": [0, 1], "p5": 0.1, "median": 0.2, "p95": 0.3})
    for folder in ("a", "b"):
        figure = plots.bands(table, "y")
        Exhibits(tmp_path / folder).figure("demo", figure, table, "A caption.", "Reconstructed data.")
    assert "Reconstructed data." in [text.get_text() for text in figure.texts]
    assert [text.get_text() for text in figure.legends[0].texts] == ["_$\\x$ 鯨"]
    files = sorted((tmp_path / "a").iterdir())
    assert [file.suffix for file in files] == ".bib .txt .pdf .csv .json .pdf .png .ris .svg .txt".split()  # noqa: SIM905
    wide, narrow = (
        float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", (tmp_path / "a" / name).read_bytes())[1])
        for name in ("demo.pdf", "demo.column.pdf")
    )
    assert 9 * (85 / 25.4 * 72) / narrow > 6.5 and wide > 1.5 * narrow  # text of 9 points, printed 85 mm wide
    assert all(file.read_bytes() == (tmp_path / "b" / file.name).read_bytes() for file in files)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "a" / "demo.csv"), table)
    alt = json.loads((tmp_path / "a" / "demo.json").read_text(encoding="utf-8"))["alt"]
    assert alt == "A caption. Panels: t. Across: Year of management. Up: y. Series: _$\\x$ 鯨."


@pytest.mark.parametrize(
    "alter",
    [
        lambda figure: figure.axes[0].set_ylim(0, 2),
        lambda figure: figure.axes[0].lines[0].set_color("red"),
        lambda figure: figure.axes[0].axhline(0.5),
        lambda figure: figure.axes[0].set_xlabel("Mine"),
        lambda figure: figure.suptitle("Mine"),
    ],
)
def test_an_altered_figure_is_not_drawn_again_without_its_alteration(alter):
    table = pd.DataFrame({"trial": "t", "sla": "a", "year": [0, 1], "p5": 0.1, "median": 0.2, "p95": 0.3})
    figure = plots.bands(table, "y")
    write_stamp(figure, "A caveat.")
    assert can_be_redrawn(figure)
    alter(figure)
    assert not can_be_redrawn(figure)


def test_a_score_shows_its_explanation_and_its_diagnostic():
    def rows(ours):
        return pd.DataFrame([one_constant(item, "0.5", ours=value) for item, value in zip("abc", ours, strict=True)])

    shown = tables.scores(diagnosed(rows([0.5, 0.7, 0.9]), {"If later": rows([0.1, 0.52, 0.8])}))
    assert shown[["Ours", "Status", "Note", "Diagnostic"]].values.tolist() == [
        ["0.50", "agrees", "", "–"],
        ["0.70", "differs, explained", "If later", "0.52"],
        ["0.90", "differs, unexplained", "Cause not found", "–"],
    ]


def test_verify_heads_each_printed_table_and_counts_what_is_explained(capsys):
    rows = pd.DataFrame([one_constant("a", "0.5", ours=0.7), one_constant("b", "0.5", ours=0.9)])
    board = diagnosed(rows, {"If later": pd.DataFrame([one_constant("a", "0.5", ours=0.52)])})
    print_scoreboard(board.assign(source="Paper", table=["Table 1", "Table 2"]), as_csv=False)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "Paper, Table 2" in lines and "a 0.500 0.700 0.0500 differs explained 0.520 If later" in lines
    assert lines[-3:] == [
        "source agrees differs not comparable explained unexplained",
        "Paper 0 2 0 1 1",
        "All 0 2 0 1 1",
    ]


def test_a_table_cannot_take_the_name_of_a_figure(tmp_path):
    exhibits, table = Exhibits(tmp_path), pd.DataFrame({"quantity": "q", "form": "f", "value": [1, 2]})
    exhibits.figure("same", plots.distributions(table, "form"), table, "A figure.")
    with pytest.raises(ValueError, match="both called same"):
        exhibits.table("same", table, table, "A table.")
    assert (tmp_path / "same.txt").read_text() == "A figure.\n"


def symbols_at(heights):
    table = pd.DataFrame({"trial": "t", "sla": ["a", "b"], "x": [0.4, 0.6], "y": heights})
    return plots.trade_off(table, "Across", "Up")


def test_a_negative_statistic_is_inside_an_upright_axis():
    bottom, top = symbols_at([-0.96, -0.8]).axes[0].get_ylim()
    assert bottom < -0.96 and top > -0.8
    assert symbols_at([0.5, 0.8]).axes[0].get_ylim()[0] == 0


def test_a_symbol_is_whole_on_an_edge_and_clipped_beyond_a_users_limits():
    figure = symbols_at([0, 0.8])
    [panel] = figure.axes
    panel.set_ylim(0, 0.7)
    figure.savefig(io.BytesIO(), format="png")
    assert [line.get_clip_on() for line in panel.lines] == [False, True]
