import os
import tempfile

import pytest
from click.testing import CliRunner
from hypothesis import settings

# Set before awmp is imported: the tests neither read nor fill the user's cache.
_cache = tempfile.TemporaryDirectory(prefix="awmp-tests-", ignore_cleanup_errors=True)
os.environ["AWMP_CACHE"] = os.environ.setdefault("AWMP_TEST_CACHE", _cache.name)  # parallel workers share one

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The builds take longest, so they start first."""
    items.sort(key=lambda item: item.path.parent.name != "publish")


@pytest.fixture
def biology():
    """Makes trial 1b's biology, with changes."""
    from awmp.population.individual.biology import Biology
    from awmp.trials.catalogue import find_trial

    return lambda **changes: find_trial("T3-1b", changes).population.only(Biology)


@pytest.fixture
def quick_run():
    """awmp.run with a small pool and few replicates; other keywords change the trial."""
    import awmp

    def run(sla, trial="T3-1b", replicates=6, seed=1, jobs=1, **changes):
        return awmp.run(trial, sla=sla, replicates=replicates, seed=seed, jobs=jobs, settings={"pool": 6} | changes)

    return run


@pytest.fixture
def bowhead_run(quick_run):
    """The same for a bowhead trial, conditioned on few draws."""
    return lambda sla, trial="B7", **changes: quick_run(sla, trial, **{"draws": 500} | changes)


@pytest.fixture
def fit_of():
    """Conditions a trial, with changes to its keys."""
    from awmp.conditioning.part import Fit
    from awmp.simulation.fits import fit_trials
    from awmp.simulation.options import RunOptions
    from awmp.trials.catalogue import find_trial

    def fit(trial, replicates=20, seed=1, jobs=1, **changes):
        options = RunOptions(replicates=replicates, seed=seed, jobs=jobs)
        return fit_trials([find_trial(trial, changes)], options, Fit)[0]

    return fit


@pytest.fixture
def invented():
    """Makes results of 40 replicates and 5 years, with two stocks, and three areas of which only "east" has need.

    Stock "1" ends at 0.9 K. Stock "2" ends at `final` times K: a number, or one for each replicate.
    """
    import numpy as np

    from awmp.simulation.results import provenance
    from awmp.simulation.variables import dataset
    from awmp.sla.spec import parse_sla
    from awmp.trials.catalogue import find_trial

    def make(label, final=0.3, catch=5.0, trial="two", seed=1, **levels):
        pristine = np.tile([[1000.0, 400], [100, 40]], (40, 1, 1))
        unhunted = np.repeat(pristine[:, None], 6, axis=1)
        sizes, catches = 0.9 * unhunted, np.tile([50.0, 0, catch], (40, 5, 1))
        sizes[:, -1, 1] = np.reshape(final, (-1, 1)) * pristine[:, 1]
        arrays = {"population": sizes, "zero_catch_population": unhunted, "K": pristine, "MSYL": 0.6 * pristine}
        arrays |= {"limit": catches, "catch": catches, "need": np.tile([0, 0, 10.0], (5, 1))}
        arrays |= {"past_catch": np.ones((1, 3)), "survey_estimate": np.tile([np.nan, 7, 8], (40, 1, 1))}
        places = {"stock": ["1", "2"], "area": ["west", "middle", "east"], "component": ["1+", "mature"]}
        years = {"year": range(6), "catch_year": range(5), "past_year": [-1], "survey_year": [-1]}
        results = dataset(
            arrays | {"survey_cv": arrays["survey_estimate"] / 70}, {"replicate": range(40)} | places | years
        )
        design = levels and {"trial": trial, "sla": label} | levels
        names = {"trial": f"{trial} {levels}" if levels else trial, "sla": label}
        return results.assign_attrs(provenance(find_trial("T3-1a"), parse_sla("zero"), seed, design) | names)

    return make


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and checks its exit status."""
    from awmp.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
