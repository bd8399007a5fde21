"""Every paper's folder has the same shape, and the scoreboard and errata page miss none of them."""

import pkgutil
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from awmp import papers
from awmp.core.paths import bundled
from awmp.papers import gather, published
from awmp.papers.punt_breiwick import dynamics
from awmp.papers.punt_breiwick.printed import beside_the_text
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


def test_the_numbers_quoted_by_punt_and_breiwick_from_runs_worked_by_hand():
    finals = {0.0: [90, 110], 0.01: [50, 50], 0.025: [0, 10], 0.04: [0, 0]}
    harvested = pd.DataFrame(
        [(rate, year, size if year else 100) for rate, sizes in finals.items() for size in sizes for year in (0, 9)],
        columns=["rate", "year", "size"],
    )
    recoveries = pd.DataFrame({"cv": [0.025, 0.05, 0.05, 0.075], "year": 9, "size": [4, 0, 7, 0]})
    curves = pd.DataFrame({"msyr": [0.01, 0.025, 0.04], "msyl": 0.6, "mostly_extinct": 2.0, "no_yield": 3.0})
    ours = beside_the_text(harvested, curves, curves[["msyr"]].assign(size_at_msyr=0.5), recoveries)["Ours"].tolist()
    assert ours[:4] == ["14.1%", "0.0%", "141.4%", "all extinct"]
    assert ours[-1] == "1 of 3"
    assert dynamics.extinctions(recoveries)["extinct"].tolist() == [0, 1, 1]
