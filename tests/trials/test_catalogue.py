import re
from types import SimpleNamespace

import pytest

from awmp import InputError
from awmp.trials.catalogue import catalogue, find_trial, find_trials
from awmp.trials.show import as_toml
from awmp.trials.sources import SET_BY_USER


def test_the_type3_trials_are_those_of_tables_1_and_2():
    rows = {  # size, catastrophes, CV and correlation of survival, the same of births, MSYR
        1: (300, 0, 0, 0, 0, 0, 0.025),
        2: (300, 0, 0, 0, 0, 0, 0.01),
        3: (300, 0, 0, 0, 0, 0, 0.04),
        4: (3000, 0, 0, 0, 0, 0, 0.025),
        5: (300, 0.02, 0, 0, 0, 0, 0.025),
        6: (300, 0, 0.025, 0.71, 0, 0, 0.025),
        7: (300, 0, 0, 0, 0.5, 0.71, 0.025),
    }
    assert [trial.name for trial in find_trials(["T3-*"])] == [f"T3-{row}{end}" for row in rows for end in "ab"]
    for trial in find_trials(["T3-*"]):
        s = SimpleNamespace(**trial.settings)
        environment = s.catastrophe_probability, s.survival_cv, s.survival_correlation, s.birth_sd, s.birth_correlation
        assert (s.population_size, *environment, s.msyr) == rows[int(trial.name[3])]
        assert s.depletion == {"a": 0.05, "b": 0.1}[trial.name[4]]
        assert s.survival == (0.75, 0.75, 0.8, 0.85, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98)
        assert s.maturity == (0, 0, 0.25, 0.375, 0.5, 0.5, 0.625, 0.75, 1)
        assert not (s.protect_mothers or s.allee_size or s.birth_catastrophe_probability)


@pytest.mark.parametrize("name", catalogue())
def test_a_shown_trial_reads_back_and_every_value_has_a_source(name, tmp_path):
    trial, path = catalogue()[name], tmp_path / "copy.toml"
    path.write_text(as_toml(trial), encoding="utf-8")
    assert find_trial(path) == trial
    assert SET_BY_USER not in trial.sources.values()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_edited_copy_loses_the_papers_name_for_that_value(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    text = as_toml(find_trial("T3-1a")).replace("msyr = 0.025", "msyr = 0.03").replace("Base case", "Bjørn’s")
    path.write_text(text, encoding=encoding, newline="\r\n")
    trial = find_trial(path)
    assert trial.description.startswith("Bjørn’s")
    assert (trial.settings["msyr"], trial.sources["msyr"]) == (0.03, SET_BY_USER)
    assert trial.sources["depletion"].startswith("printed")
    path.write_text(as_toml(trial), encoding="utf-8")
    assert find_trial(path) == trial


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("msry = 0.02", "did you mean 'msyr'"),
        ("msyr = 4", "msyr is 4, but must be a number from 0.001 to 0.15"),
        ("msyr = nan", "msyr is nan"),
        ("msyr = 0,02", "line 3"),
        ("years = 7.5", "a whole number"),
        ("years = true", "a whole number"),
        ("need = nan", "need is nan"),
        ("survival = [0.7, 1.2]", "each item a number from 0.1 to 0.999"),
        ("maturity = [0, 0.5]", "maturity must rise"),
        ("survival_cv = 0.2", "survival_cv must be below 0.136"),
        ('reading = "print"', "'reconciled' or 'printed'"),
        ('sources.msyr = "I think so"', "must start with one of"),
        ('[other]\nextends = "T3-1"', "unknown trial 'T3-1'"),
        ("[other]\nmsyr = 0.02", "give a trial to start from"),
        ('[other]\nmodel = "individual"', "give a value for survival"),
    ],
)
def test_bad_files_get_the_file_the_key_and_a_remedy(tmp_path, line, message):
    path = tmp_path / "bad.toml"
    path.write_text(f'[mine]\nextends = "T3-1a"\n{line}\n')
    with pytest.raises(InputError, match=f"bad.toml.*{re.escape(message)}"):
        find_trials([path])


def test_two_trials_cannot_share_a_name(tmp_path):
    path = tmp_path / "same.toml"
    path.write_text('[T3-1a]\nextends = "T3-2a"')
    assert len(find_trials(["T3-1a", "t3-1?"])) == 2
    with pytest.raises(InputError, match="rename"):
        find_trials(["T3-1a", path])


def test_a_trial_is_picked_from_a_file_and_extends_one_in_another(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "rule.py").write_text("def two(history):\n    return 2\n")
    (tmp_path / "base" / "a.toml").write_text(
        '[low]\nextends = "B1"\nmsyr = 0.01\nhunts.other = { rule = "rule.py:two", need = 3 }\n'
        '[high]\nextends = "low"\nmsyr = 0.04\n'
    )
    (tmp_path / "b.toml").write_text('[mine]\nextends = "base/a.toml:high"\nhunts.other.need = 5\n')
    assert find_trial(f"{tmp_path}/base/a.toml:low").settings["msyr"] == 0.01
    trial = find_trial(tmp_path / "b.toml")
    assert trial.settings["msyr"] == 0.04 and trial.hunts.hunts["other"].need == 5
    assert trial.hunts.further_rules[0].label == "rule.py:two"
    with pytest.raises(InputError, match=r"stands for 2 trials .* as in .*a\.toml:low"):
        find_trial(tmp_path / "base" / "a.toml")
    (tmp_path / "b.toml").write_text('[mine]\nextends = "b.toml"\n')
    with pytest.raises(InputError, match="in a circle"):
        find_trial(tmp_path / "b.toml")


def test_typed_options_for_tables_apply_before_they_are_read(tmp_path):
    (tmp_path / "s.csv").write_text("code,Yr,best,cv\nn1,2000,500,0.2\nn2,2004,900,0.2\n")
    (tmp_path / "c.csv").write_text("year,catch\n1990,5\n")
    (tmp_path / "t.toml").write_text('[mine]\nextends = "T3-1a"\ncatches = "c.csv"\nsurveys = "s.csv"\n')
    trial = find_trial(tmp_path / "t.toml", {"column": {"estimate": "best"}, "where.code": "n1"})
    assert trial.settings["abundance_year"] == 2000


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("T3-1a", {"index_cv": 0.2}),
        ("T3-1a", {"other_deaths_since": 2400, "other_deaths": 1}),
        ("B1", {"birth_correlation": 0.5}),
        ("B1", {"first_survey_year": 2400}),
        ("B1", {"future_extra_cv": True}),
        ("B1", {"start_depletion": 0.5, "carrying_capacity": 15_000}),
    ],
)
def test_a_key_that_can_have_no_effect_is_named(capsys, name, keys):
    find_trial(name)
    assert not capsys.readouterr().err
    find_trial(name, keys)
    assert f"{next(iter(keys))} has no effect" in capsys.readouterr().err
