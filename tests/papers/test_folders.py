"""Every paper's folder has the same shape, and the scoreboard and errata page miss none of them."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

from awmp import papers
from awmp.core.paths import bundled
from awmp.papers import gather, published
from awmp.publish.notebooks import notebooks


def test_every_folder_is_gathered():
    assert sorted(gather.PAPERS) == [found.name for found in pkgutil.iter_modules(papers.__path__) if found.ispkg]


@pytest.mark.parametrize("paper", gather.PAPERS)
def test_a_folders_docstring_names_just_the_files_that_it_holds(paper):
    folder = import_module(f"awmp.papers.{paper}")
    held = {path.name for path in Path(folder.__file__).parent.glob("[!_.]*.py")}
    assert set(re.findall(r"(?<![\w/])\w+\.py", folder.__doc__)) == held
    for path in re.findall(r"awmp/([\w/]+(?:\.py)?)", folder.__doc__):
        assert (Path(papers.__file__).parents[1] / path).exists(), path


def test_the_scoreboard_names_real_chapters():
    assert "type3" in gather.scored_chapters()
    assert set(gather.scored_chapters()) <= set(notebooks())


def test_each_sentence_of_evidence_comes_from_one_paper_and_is_shown():
    readings = "".join(path.read_text(encoding="utf-8") for path in bundled("book", "readings").glob("*.md"))
    keys = [key for errata in gather._files_named("errata") for key in errata.evidence()]
    assert sorted(keys) == sorted(gather.errata_evidence()) == sorted(re.findall(r"\{glue:text\}`(\w+)`", readings))


@pytest.mark.parametrize(
    ("ours", "as_a_constant", "as_a_bound"),
    [
        (1.56, "agrees", "differs"),
        (1.64, "agrees", "agrees"),
        (1.66, "differs", "agrees"),
        (np.nan, "not comparable", "not comparable"),
    ],
)
def test_one_numbers_status(ours, as_a_constant, as_a_bound):
    constant = published.one_constant("item", "1.6", ours=ours)
    bound = published.one_lower_bound("item", "over 1.6", bound=1.6, ours=ours)
    assert (constant["status"], bound["status"]) == (as_a_constant, as_a_bound)
    assert all(bool(row["note"]) == (row["status"] != "agrees") for row in (constant, bound))
