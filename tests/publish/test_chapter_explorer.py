from dataclasses import replace

import xarray as xr

from awmp.cli.options import changes_of
from awmp.publish.chapter_explorer import run_command
from awmp.simulation.options import RunOptions
from awmp.simulation.results import provenance
from awmp.sla.spec import parse_sla
from awmp.trials.catalogue import find_trial
from awmp.trials.derive import changed


def test_the_command_claims_no_run_that_the_chapter_changed():
    changes = {"dynamics": "demographic", "msyr": 0.02, "pool": 6}
    trial = find_trial("B7", changes)
    pairs = [(trial, "pbr"), (replace(trial, name="B7-s"), "pbr"), (changed(trial, {"need": 5}), "need"), (trial, "h")]
    runs = [xr.Dataset({"replicate": range(8)}, attrs=provenance(each, parse_sla(spec), 3)) for each, spec in pairs]
    arguments, remakes = run_command(runs, ["B7"], ["pbr", "need"], changes, RunOptions(seed=3, replicates=8))
    assert remakes == {("B7", "pbr")}
    for other in (RunOptions(seed=4, replicates=8), RunOptions(seed=3, replicates=9)):
        assert not run_command(runs, ["B7"], ["pbr"], changes, other).remakes
    assert " ".join(arguments[:4] + arguments[10:]) == "run B7 --sla pbr --replicates 8 --seed 3 --out results"
    assert changes_of(arguments[5:10:2]) == changes
