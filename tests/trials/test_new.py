import json
import os
import re
import shlex
import shutil
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from awmp.core.errors import InputError
from awmp.population.individual.biology import Biology
from awmp.trials.catalogue import find_trial
from awmp.trials.derive import changed
from awmp.trials.new import new_trial
from awmp.trials.show import as_toml

MANUAL = Path(__file__).parents[2] / "book" / "manual"
PAGE = (MANUAL / "stock.md").read_text(encoding="utf-8")


def edit(path, lines):
    """Do as a user would: put each line in the place of its key's, or else at the end."""
    text = path.read_text(encoding="utf-8")
    for line in lines:
        text, found = re.subn(rf"(?m)^(# )?{re.escape(line.partition(' =')[0])} = .*", line, text)
        text += "" if found else f"{line}\n"
    path.write_text(text, encoding="utf-8")


@pytest.mark.skipif(not (shutil.which("Rscript") or os.environ.get("CI")), reason="the example needs R")
def test_the_manuals_worked_example(command):
    shutil.copy(MANUAL / "examples" / "smoothed.R", ".")
    printed = []
    for kind, text in re.findall(r"```(toml|console)\n(.*?)```", PAGE, re.DOTALL):
        first, *rest = lines = text.splitlines()
        if kind == "toml":
            edit(path := Path(first.removeprefix("# In ")), rest)
            assert (
                json.loads(json.dumps(find_trial(path).settings)).items()
                >= {key: value for key, value in tomllib.loads(text).items() if key != "sources"}.items()
            )
        else:
            printed += [(line, command(*shlex.split(line)[1:], *["--jobs", 1] * ("--rep" in line))) for line in lines]
    before, after = (result.stderr for line, result in printed if line == "awmp condition fin/trial.toml")
    assert "misses the surveys" in before and "warning" not in after
    assert float(re.search(r"try extra_cv = (\S+)", before)[1]) == pytest.approx(1, abs=0.15)
    [tuned] = (result.stdout.splitlines()[-1] for line, result in printed if " tune " in line)
    rates = (float(re.search(r"smoothed:rate=([\d.]+)", text)[1]) for text in (tuned, PAGE))
    assert next(rates) == pytest.approx(next(rates), rel=0.1)
    page = Path("fin/comparison/html/index.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("First", "Tuned", "interim", "The life history is assumed"))
    assert list(Path("fin/comparison/figures").glob("*verdict*"))
    assert list(pd.read_csv("small/fit/fit.csv").dropna()["estimate"]) == [420, 380, 430]


@pytest.mark.parametrize("like", ["B1", "T3-1a"])
def test_every_line_of_a_new_file_can_be_put_in_force(tmp_path, like):
    path = new_trial(tmp_path / "Île d'Orléans", find_trial(like), None)
    shutil.copy(path.parent / "surveys.csv", path.parent / "index.csv")
    path.write_text(re.sub(r"(?m)^# (?=\w+ = )", "", path.read_text(encoding="utf-8")), encoding="utf-8")
    trial = find_trial(path)
    assert (trial.name, trial.settings["start_year"], trial.settings["index"]) == (
        "le-d-Orl-ans", 1900, str(path.parent / "index.csv")
    )  # fmt: skip
    assert trial.sources["abundance"] == trial.sources["need"] == "assumed: set by the user"


def test_the_manual_names_only_keys_that_the_files_have(tmp_path):
    text = "".join(new_trial(tmp_path / like, find_trial(like), None).read_text("utf-8") for like in ("B1", "T3-1a"))
    keys = set(re.findall(r"`([a-z_]+)`", PAGE)) - {"type2", "tuning"}
    assert len(keys) > 30 and not [key for key in keys if not re.search(rf"(?m)^(# )?{key} = ", text)]
    assert re.findall(r"(?m)^# (\d)\. ", text) == list("123456789")


@pytest.mark.parametrize("like", ["T3-1a", "T3-5b", "T3-7a"])
def test_a_trial_lends_its_biology_but_not_its_size(tmp_path, like):
    theirs, ours = find_trial(like), find_trial(new_trial(tmp_path, find_trial(like), None))
    differing = {key for key, _ in set(theirs.population.only(Biology)) ^ set(ours.population.only(Biology))}
    assert differing == {"female_share"} and "depletion" not in ours.settings and ours.managed_years.start == 2025


def test_a_bowhead_trial_lends_its_priors_but_not_its_record(tmp_path):
    trials = find_trial("B7a"), find_trial(new_trial(tmp_path, find_trial("B7a"), None))
    theirs, ours = (SimpleNamespace(**trial.settings) for trial in trials)
    assert all(getattr(ours, key) == getattr(theirs, key) for key in ("maturity_age", "msyr", "survey_true_cv"))
    assert (ours.start_year, ours.calf_share, ours.sample_size, ours.need, ours.final_need) == (2010, (), 0, 4, None)


def test_new_loses_nothing_and_refuses_what_it_cannot_make(command):
    Path("mine").mkdir()
    Path("mine/catches.csv").write_text("precious")
    assert "already holds catches.csv" in command("new", "mine", status=2).stderr
    assert [path.read_text() for path in Path("mine").iterdir()] == ["precious"]
    assert "not a trial of a single stock" in command("new", "other", "--like", "MM1", status=2).stderr
    assert "did you mean 'west_greenland_fin'" in command("new", "other", "--record", "greenland_fin", status=2).stderr
    assert "cannot be used as a folder" in command("new", "mine/catches.csv", status=2).stderr
    assert not Path("other").exists()


def test_keys_follow_the_data_until_they_are_set(tmp_path):
    path = new_trial(tmp_path, None, None)
    (tmp_path / "catches.csv").write_text("year,sex,catch\n1899,f,0\n1900,f,60\n1900,m,20\n2011,u,19.5\n2012,u,0.5")
    (tmp_path / "surveys.csv").write_text("year,estimate,cv\n2005,1000,0.25\n1995,1000,0.25")
    keys = "start_year", "abundance_year", "first_year", "female_share", "need", "abundance"

    def values(trial):
        return [trial.settings[key] for key in keys]

    trial = find_trial(path)
    assert values(trial) == [1900, 2005, 2013, 0.7, 20, "loguniform(368, 2720)"]  # e to the 4 CVs is e
    earlier = changed(trial, {"first_year": 2000})
    assert values(earlier)[1:5] == [1995, 2000, 0.7, 5] and trial.sources["need"].startswith("inferred")
    assert values(changed(earlier, {"surveys": "bowhead_1990s"}))[1:3] == [1993, 2000]
    (tmp_path / "copy.toml").write_text(as_toml(earlier), encoding="utf-8")
    assert find_trial(tmp_path / "copy.toml") == earlier


def test_a_type_3_trial_that_names_a_record_leaves_its_depletion_behind(tmp_path):
    files = {"catches": "west_greenland_humpback", "surveys": "west_greenland_humpback"}
    trial = find_trial("T3-1a", files)
    assert trial.managed_years.start == 2025 and "population_size" not in trial.settings
    (tmp_path / "copy.toml").write_text(as_toml(trial), encoding="utf-8")
    assert find_trial(tmp_path / "copy.toml").settings == trial.settings
    with pytest.raises(InputError, match="depletion plays no part"):
        changed(trial, {"depletion": 0.2})


@pytest.mark.parametrize(
    ("like", "line", "words"),
    [
        ("B1", "adult_survivl = 0.9", "did you mean 'adult_survival'"),
        ("T3-1a", 'catchs = "x.csv"', "did you mean 'catches'"),
        ("B1", "adult_survival = 1.2", "adult_survival is 1.2, but must be a number from 0.1 to 0.999"),
        ("T3-1a", "survival = [0.8, 1.2]", "survival is [0.8, 1.2], but must be"),
        ("B1", "msyr = 4", "If you meant 4%, write 0.04"),
        ("T3-1a", "msyr = 4", "If you meant 4%, write 0.04"),
        ("B1", "adult_survival = 0.6", "cannot replace itself"),
        ("T3-1a", "survival = [0.6]", "cannot replace itself"),
        ("T3-1a", "msyl = 0.95", "allows only"),
        ("B1", "abundance_year = 2000", "give an estimate above zero from before 2001"),
        ("B1", "start_year = 2024", "abundance_year (2023) must be after start_year (2024)"),
        ("T3-1a", 'surveys = "absent.csv"', "absent.csv: cannot be read"),
    ],
)
def test_a_mistake_is_named(command, like, line, words):
    command("new", "mine", "--like", like)
    edit(Path("mine/trial.toml"), [line])
    assert words in command("condition", "mine/trial.toml", status=2).stderr
