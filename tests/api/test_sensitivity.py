"""The range of a finding."""

import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import awmp
from awmp.api.sensitivities import sensitivity_of

SMALL = {"replicates": 20, "settings": {"draws": 500, "pool": 6}, "jobs": 1}


def product(changes):
    values = {"a": 2, "b": 3} | changes
    if values["a"] == "refused":
        raise awmp.InputError("no such a")
    return values["a"] * values["b"], 0.24


def test_a_range_worked_by_hand():
    vary = [awmp.Assumption("a", [1.5, 2.5], "why a"), awmp.Assumption("Both", {"up": {"a": 3, "b": 4}})]
    found = sensitivity_of(product, vary, "A product", threshold=5)
    assert found.table[["assumption", "alternative", "value", "change", "turns"]].values.tolist() == [
        ["Both", "up", 12, 6, False],
        ["a", "1.5", 4.5, -1.5, True],
        ["a", "2.5", 7.5, 1.5, False],
    ]
    assert found.turns_on == ["a"]
    assert f"{found:.1f}" == "6.0 (Monte Carlo error 0.2; 4.5 to 12.0 over the assumptions tried)"
    assert repr(found).startswith("The verdict turns on a.")
    assert found.plot().numbers["value"].tolist() == [6, 12, 4.5, 7.5]


@pytest.mark.parametrize(("sign", "turns"), [(">=", False), (">", True), ("<", False), ("<=", True)])
def test_a_value_on_the_threshold_follows_its_sign(sign, turns):
    found = sensitivity_of(product, [awmp.Assumption("a", [1])], "A product", threshold=3, sign=sign)
    assert bool(found.turns_on) == turns


def test_an_alternative_that_is_refused_is_counted_and_not_hidden():
    found = sensitivity_of(product, [awmp.Assumption("a", ["refused", 3])], "A product", threshold=5)
    assert found.table["not_run"].tolist() == ["no such a", ""] and math.isnan(found.table["value"][0])
    assert not found.turns_on and "1 alternative gave no value" in f"{found}"


@given(st.lists(st.lists(st.integers(-9, 9), min_size=1, max_size=3, unique=True), min_size=1, max_size=5))
def test_assumptions_are_ranked_by_their_width_and_the_range_holds_them_all(levels):
    vary = [awmp.Assumption(f"key{place}", own) for place, own in enumerate(levels)]
    found = sensitivity_of(lambda changes: (sum(changes.values()), 0), vary, "A sum")
    widths = {each.name: max(0, *each.alternatives) - min(0, *each.alternatives) for each in vary}
    assert [widths[name] for name in found.table["assumption"].unique()] == sorted(widths.values(), reverse=True)
    assert found.range == (min(0, *map(min, levels)), max(0, *map(max, levels)))


def test_each_value_is_that_of_its_own_run():
    vary = {"final_need": [68], "sla.recovery_factor": [1]}
    found = awmp.sensitivity("B7", "pbr:recovery_factor=0.4", "D1:mature:50:median", vary=vary, **SMALL)

    def median(sla, **changes):
        run = awmp.run("B7", sla, replicates=20, settings=SMALL["settings"] | changes)
        depletion = (run["population"] / run["K"]).sel(component="mature").isel(year=50)
        return float(depletion.median())

    assert found.value == pytest.approx(median("pbr:recovery_factor=0.4"))
    assert found.table.set_index("assumption")["value"].to_dict() == pytest.approx(
        {
            "final_need": median("pbr:recovery_factor=0.4", final_need=68),
            "sla.recovery_factor": median("pbr:recovery_factor=1"),
        }
    )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--vary", "msyrr=0.02"], "did you mean 'msyr'"),
        (["--vary", "sla.rat=1"], "unknown parameter"),
        (["--vary", "birth_correlation=0.1"], "has no effect"),
        (["--vary", "msyr=0.02", "--statistic", "D1"], "a statistic and a percentile"),
    ],
)
def test_a_slip_is_refused_before_any_run(command, monkeypatch, words, said):
    monkeypatch.setattr("awmp.api.sensitivities.run_pairs", None)
    assert said in command("sensitivity", "B7", "--sla", "pbr", *words, status=2).stderr


def test_one_of_several_stocks_must_be_named():
    with pytest.raises(awmp.InputError, match="name one, as in D1:stock="):
        awmp.sensitivity("MM3", "zero", vary={"years": [5]}, replicates=2, jobs=1)


def test_the_command_saves_the_figure_with_its_numbers(command):
    small = "--set", "draws=500", "--set", "pool=6", "--replicates", 20, "--jobs", 1
    printed = command("sensitivity", "B7", "--sla", "need", "--vary", "final_need=68,300", *small, "--out", "ranked")
    values = pd.read_csv("ranked/sensitivity.csv")["value"]
    assert values[1] > values[0] > values[2] and f"{values[1]:.3f}" in printed.stdout
