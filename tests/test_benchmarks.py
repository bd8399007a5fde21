"""The benchmarks' page, and how they measure a page's size. Nothing is timed here."""

from awmp.report.explorer import HERE, explorer_html
from benchmarks.__main__ import PAGE, PARTS
from benchmarks.commands import page_bytes
from benchmarks.tables import replaced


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
