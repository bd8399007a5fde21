"""The benchmarks' baselines and page. Nothing is timed here."""

from importlib import import_module

import numpy as np
import pytest

from benchmarks.__main__ import COMPUTATIONS, PAGE, PARTS
from benchmarks.agreement import in_distribution, in_mean, no_higher, within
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


def test_each_part_has_its_own_place_in_the_page():
    page = text = PAGE.read_text(encoding="utf-8")
    for part in PARTS:
        text = replaced(text, part, f"<{part}>")
    assert all(text.count(f"<{part}>") == 1 for part in PARTS) and "AVX" not in text
    assert [line for line in text.splitlines() if line[:1] == "#"] == [
        line for line in page.splitlines() if line[:1] == "#"
    ]
