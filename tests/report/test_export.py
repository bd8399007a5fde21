import codecs
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import awmp
from awmp.simulation.results import write_results

FORMATS = Path(__file__).parents[2] / "book" / "manual" / "formats.md"


def read(name):
    return pd.read_csv(f"csv/{name}.csv", dtype={"stock": str})


def test_the_tables_hold_each_replicate_stock_and_area(command, invented):
    final = np.random.default_rng(1).uniform(size=40)
    runs = [invented("=1+<b>", final, need=-1.5), invented("plain", 0.5, trial="other")]
    for place, run in enumerate(runs):
        write_results(run, Path("runs", f"{place}.nc"))
    assert len(command("export", "runs", "--out", "csv").stdout.splitlines()) == 4
    assert ",'=1+<b>," in (text := Path("csv/statistics.csv").read_text()) and text.endswith(",-1.5\n")

    keys, statistics = ["trial", "stock", "area", "statistic", "component", "horizon"], read("statistics")
    medians = statistics.fillna(dict.fromkeys(keys[1:5], "")).groupby(keys)["value"].median()
    pd.testing.assert_series_equal(
        medians, awmp.summary(runs).set_index(keys)["median"].sort_index(), check_names=False
    )

    paths = read("trajectories").query("trial == 'two'")
    sizes = paths.query("variable == 'population'").set_index(["replicate", "year", "stock", "component"])["value"]
    assert sizes.to_dict() == pytest.approx(runs[0]["population"].to_series().to_dict(), rel=1e-14)
    assert paths.query("variable == 'catch'").groupby("area")["value"].mean().to_dict() == {
        "west": 50,
        "middle": 0,
        "east": 5,
    }
    assert set(paths.query("variable == 'survey_estimate'")["area"]) == {"middle", "east"}
    assert set(read("parameters").query("variable == 'K' and stock == '2'")["value"]) == {100, 40}
    design = read("design").set_index("trial")
    assert design.loc["two", ["sla", "need", "file", "replicates", "msyr"]].tolist() == [
        "'=1+<b>",
        -1.5,
        "0.nc",
        40,
        0.025,
    ]

    command("export", "runs", "--out", "csv")
    Path("csv/design.csv").write_text("my own")
    assert "not written by awmp" in command("export", "runs", "--out", "csv", status=2).stderr
    shutil.copy("runs/0.nc", "runs/copy.nc")
    assert "two files hold" in command("export", "runs", "--out", "more", status=2).stderr


@pytest.mark.parametrize("label", ["plain", "Øst 鯨"])
def test_only_a_file_that_needs_one_has_a_byte_order_mark(command, invented, label):
    write_results(invented(label), Path("runs/a.nc"))
    command("export", "runs", "--out", "csv")
    for path in map(Path, command("export", "runs", "--out", "csv").stdout.splitlines()):
        assert path.read_bytes().count(codecs.BOM_UTF8) == (not label.isascii())
        assert pd.read_csv(path).loc[0, ["trial", "sla"]].tolist() == ["two", label]
    assert command("summary", "runs", "--csv").stdout_bytes.startswith(b"trial,sla,")
    if shutil.which("Rscript"):
        script = 'rows <- read.csv("csv/design.csv"); cat(names(rows)[1], rows$sla)'
        printed = subprocess.check_output(["Rscript", "-e", script], env=os.environ | {"LC_ALL": "C.UTF-8"})
        assert printed.decode() == f"trial {label}"


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_r_opens_a_file_as_the_manual_says(command, bowhead_run):
    if subprocess.run(["Rscript", "-e", "library(ncdf4)"], capture_output=True).returncode:
        pytest.skip("R's ncdf4 package is not installed")
    results = bowhead_run("pbr", years=7)
    write_results(results, Path("results/B7__pbr.nc"))
    [script] = re.findall(r"```r\n(.*?)```", FORMATS.read_text(encoding="utf-8"), re.DOTALL)
    Path("read.R").write_text(f'{script}\ncat(trial, seed, years, sprintf("%.17g", depletion))')
    trial, seed, *numbers = subprocess.check_output(["Rscript", "read.R"], text=True).split()
    depletion = (results["population"] / results["K"]).sel(component="1+").isel(year=-1).values.ravel()
    assert (trial, seed, list(map(float, numbers))) == ("B7", "1", [*results["year"].values, *depletion])
