"""Years in a trial's keys that it never reaches, as when calendar years are mixed with years counted from 0."""

from collections.abc import Sequence

from awmp.core.by_name import flattened
from awmp.core.log import warn
from awmp.trials.trial import Trial

FIRST_CALENDAR_YEAR = 1000  # an earlier one can only be counted from the start of management


def _years_by_key(trial: Trial) -> dict[str, Sequence[int]]:
    """The years that each dotted key lists."""
    settings = trial.settings
    found = flattened("survey_years", settings["survey_years"])
    for name, event in settings.get("events", {}).items():
        found[f"events.{name}.years"] = event.years
        found[f"events.{name}.first_year"] = [] if event.first_year is None else [event.first_year]
    for name, flow in settings.get("movement", {}).items():
        found[f"movement.{name}.pulses"] = [year for year, _ in flow.pulses]
    found["need_from"] = list(map(int, trial.hunts.need_from))
    for name, hunt in trial.hunts.hunts.items():
        found[f"hunts.{name}.need_from"] = list(map(int, hunt.need_from))
    return found


def warn_of_stray_years(trial: Trial) -> None:
    """Warn of each key whose years all follow the trial's end, or are not calendar years though the trial's are."""
    managed = trial.managed_years
    span = f"management runs from {managed[0]} to {managed[-1]}"
    for key, years in _years_by_key(trial).items():
        if years and min(years) > managed.stop:
            warn(f"trial {trial.name}: {key} lists no year that the trial reaches, since {span}")
        elif years and min(years) < FIRST_CALENDAR_YEAR <= managed.start:
            warn(f"trial {trial.name}: {key} has the year {min(years)}, but {span}; give calendar years")
