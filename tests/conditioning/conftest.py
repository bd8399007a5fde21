import re
from pathlib import Path

import pytest

PAGE = (Path(__file__).parents[2] / "book" / "manual" / "stocks.md").read_text(encoding="utf-8")


@pytest.fixture
def two_stocks(tmp_path):
    """The manual's trial of two stocks, saved with its tables."""
    for name, text in re.findall(r"```\w+\n# (two\S+)\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / "two.toml"


@pytest.fixture
def own_stock(tmp_path):
    """The trial that `awmp new` writes."""
    from awmp.trials.new import new_trial

    return new_trial(tmp_path / "own", None, None)
