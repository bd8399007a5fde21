import pytest

from awmp.trials.catalogue import find_trial
from awmp.trials.stray_years import warn_of_stray_years

RECORD = {"catches": "west_greenland_humpback", "surveys": "west_greenland_humpback"}  # managed from 2025


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"events.x": {"loss": 0.2, "years": [2030]}}, "events.x.years lists no year that the trial reaches"),
        ({"events.x": {"loss": 0.2, "every": 5, "first_year": 2030}}, "events.x.first_year lists no year"),
        ({"need_from": {"2030": 5}}, "need_from lists no year"),
        ({"survey_years": [2030]}, "survey_years lists no year"),
        (RECORD | {"need_from": {"30": 5}}, "need_from has the year 30, but management runs from 2025"),
        (RECORD | {"hunts.b": {"rule": "pbr", "need": 1, "need_from": {"30": 5}}}, "hunts.b.need_from has the year"),
        ({"events.x": {"loss": 0.2, "years": [-10, 30, 500]}, "need_from": {"30": 5}}, None),
        (RECORD | {"need_from": {"2020": 4, "2030": 5}}, None),
    ],
)
def test_years_of_the_wrong_kind_are_named(capsys, keys, words):
    trial = find_trial("T3-1a", keys)
    capsys.readouterr()
    warn_of_stray_years(trial)
    assert [words in line for line in capsys.readouterr().err.splitlines()] == ([True] if words else [])
