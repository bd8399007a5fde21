"""The benchmarks' baselines and page. Nothing is timed here."""

from importlib import import_module

import numpy as np
import pytest

from awmp.report.explorer import HERE, explorer_html
from benchmarks.__main__ import COMPUTATIONS, PAGE, PARTS
from benchmarks.agreement import in_distribution, in_mean, no_higher, within
from benchmarks.commands import page_bytes
from benchmarks.tables import replaced


@pytest.mark.parametrize("part", COMPUTATIONS)
def test_the_baselines_agree_with_the_package(part):
    found = {case.name: case.agreement() for case in import_module(f"benchmarks.cases.{part}").cases(tiny=True)}
    assert len(found) >= 5 and not {name: each.words for name, each in found.items() if not each.holds}


@pytest.mark.parametrize("check", [within(1e-4), in_distribution, in_mean, no_higher])
def test_a_check_fails_on_other_answers(check):
    answers = np.random.default_rng(1).normal(100, 5, 30)
    assert check(answers, answers).holds
    assert not any(check(answers, answers * factor).holds for factor in (0.9, 1.1, np.nan))


def test_a_pages_size_counts_its_data_scripts_and_style_but_not_its_downloads(tmp_path):
    html = explorer_html("my study") + '<a href="report.docx">The report</a>'
    assets = [asset.name for asset in (HERE / "assets").iterdir() if asset.suffix in (".js", ".css")]
    loaded = [*assets, "my study.data.js"]
    for name in [*loaded, "report.docx"]:
        (tmp_path / name).write_bytes(bytes(1000))
    (tmp_path / "index.html").write_bytes(html.encode())
    assert page_bytes(tmp_path / "index.html") == len(html.encode()) + 1000 * len(loaded)


def test_each_part_has_its_own_place_in_the_page():
    page = text = PAGE.read_text(encoding="utf-8")
    for part in PARTS:
        text = replaced(text, part, f"<{part}>")
    assert all(text.count(f"<{part}>") == 1 for part in PARTS) and "AVX" not in text
    assert [line for line in text.splitlines() if line[:1] == "#"] == [
        line for line in page.splitlines() if line[:1] == "#"
    ]
