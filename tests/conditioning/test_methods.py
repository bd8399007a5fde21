"""What holds for every conditioning method."""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
import pytest

import awmp
from awmp.conditioning import choices
from awmp.conditioning.part import Conditioning, Fit, Variable
from awmp.conditioning.start import Start
from awmp.core.workers import Task
from awmp.population.individual.biology import Biology
from awmp.population.individual.model import expected_counts, whole
from awmp.population.individual.part import Individuals
from awmp.records.geography import WHOLE, Geography
from awmp.records.history import Surveys
from awmp.trials.catalogue import find_trial
from awmp.trials.new import new_trial


class AtK(Conditioning):
    """An invented method: the stock starts at K."""

    suits = Individuals
    chosen_by = ("whales",)
    variables: ClassVar = {"whales": Variable("whales", "K")}
    first_year: ClassVar = 2000
    whales: float

    def prepare(self, parts):
        return AtKMethod(parts.population.only(Biology), self.whales)


def counts_at(biology, whales, replicates):
    return {"counts": whole(expected_counts(biology, np.full(replicates, whales)))}


@dataclass
class AtKMethod:
    biology: Biology
    whales: float
    geography: ClassVar = Geography()

    def tasks(self, seed, replicates):
        return [Task(counts_at, (self.biology, self.whales, replicates), cached=False)]

    def fit(self, found, seed, replicates, jobs):
        sizes = np.full((replicates, 2), self.whales)
        start = Start(
            first_year=2000,
            environment_from=2000,
            past_catch=np.zeros((1, 1)),
            past_population=sizes[..., None],
            state=found | {"pristine": sizes[:, 0]},
        )
        parameters = pd.DataFrame({"whales": sizes[:, 0]})
        return Fit(start=start, parameters=parameters, past_sizes={WHOLE: sizes}, observed=Surveys(), observed_are="")


def test_a_new_method_is_one_file_and_one_line(monkeypatch, command):
    monkeypatch.setattr("awmp.trials.models.METHODS", [*choices.METHODS, AtK])
    results = awmp.run("T3-1a", "pbr", replicates=2, settings={"whales": 500, "years": 3})
    assert results["whales"].values.tolist() == [500, 500] and results["year"][0] == 2000
    assert results["population"].values[:, 0, 0, 0] == pytest.approx(500, abs=1)
    assert "500" in command("condition", "T3-1a", "--set=whales=500", "--jobs", 1, "--out", "fit").stdout
    assert Path("fit/fit.png").exists()


@pytest.mark.parametrize(
    ("trial", "keys", "areas"),
    [("T3-1b", ["pool=3"], 1), ("B7", ["draws=300", "pool=3"], 1), ("MM1", [], 3), ("NM03-1", ["pool=2"], 11)],
)
def test_every_kind_of_trial_has_a_figure_of_its_fit(command, trial, keys, areas):
    command("condition", trial, *(f"--set={key}" for key in keys), "--replicates", 3, "--jobs", 1, "--out", "fit")
    drawn = pd.read_csv("fit/fit.csv")
    assert Path("fit/fit.png").exists() and (drawn["median"] > 0).all()
    assert (drawn["area"].nunique() if "area" in drawn else 1) == areas


@pytest.mark.parametrize("like", ["B1", "T3-1a"])
def test_catches_by_sex_reach_both_models_year_by_year(tmp_path, fit_of, like):
    path = new_trial(tmp_path, find_trial(like), None)
    (tmp_path / "surveys.csv").write_text("year,estimate,cv\n1999,2000,0.2\n")
    keys = {"abundance": 2000, "first_year": 2011} | ({"draws": 200, "pool": 2} if like == "B1" else {})
    females = []
    for rows in ("2009,400,0\n2010,0,10", "2009,0,400\n2010,10,0"):
        (tmp_path / "catches.csv").write_text(f"year,female,male\n{rows}\n")
        results = awmp.run(path, "zero", replicates=2, settings=keys | {"years": 1, "female_share": 0.5})
        females.append((results["population"] / results["K"]).sel(year=2011, component="mature").mean().item())
    assert females == pytest.approx([0.62, 0.99], abs=0.08)


def test_several_indices_each_have_their_own_unit(own_stock, fit_of):
    index = own_stock.parent / "index.csv"
    found = []
    for factor in (1, 1000):
        rows = [f"{year},boat,{value},0.1" for year, value in ((2012, 5), (2016, 4.6), (2020, 4.4))]
        rows += [f"{year},shore,{factor * value},0.1" for year, value in ((2014, 2), (2022, 1.7))]
        index.write_text("\n".join(["year,series,estimate,cv", *rows]))
        found.append(fit_of(own_stock, 5, index=str(index), selection="best", draws=200, pool=5))
    np.testing.assert_allclose(found[0].parameters, found[1].parameters, rtol=1e-9)
    np.testing.assert_allclose(found[0].start.state["index_unit"], 1000 * found[1].start.state["index_unit"])
