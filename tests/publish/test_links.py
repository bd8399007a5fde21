from awmp.publish import links

PROSE = """[Annex F](../book/references.md#annex-f) has [a
$[0, 1]$ rule](../book/manual/slas.md), as [type 3](type3.md#fig-x) and [here](#fig-y), but not `[a](b.md)`."""
EQUATION = "$$\na = b\n$$\n<!-- equation: demo-a; code: one.f, two.C.g -->\nWords."


def test_the_book_links_its_pages_sources():
    assert links.for_the_book(PROSE, ["type3"]) == PROSE.replace("../book/", "").replace("type3.md", "type3.ipynb")
    lines = links.for_the_book(EQUATION, []).splitlines()
    assert "$$ (demo-a)" in lines and "Code: `one.f`, `two.C.g`" in lines and lines[-1] == "Words."


def test_a_lone_page_has_plain_words():
    expected = "Annex F has a\n$[0, 1]$ rule, as type 3 and [here](#fig-y), but not `[a](b.md)`."
    assert links.for_a_lone_page(PROSE) == expected
    assert links.for_a_lone_page(EQUATION) == "$$\na = b\n$$ (demo-a)\n\nWords."


def test_a_download_links_the_site_or_nothing():
    assert links.for_a_download(PROSE, None) == "Annex F has a\n$[0, 1]$ rule, as type 3 and here, but not `[a](b.md)`."
    assert "(https://example.org/v1/manual/slas.html)" in links.for_a_download(PROSE, "https://example.org/v1")
    assert links.for_a_download(EQUATION, None) == EQUATION
