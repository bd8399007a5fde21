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


@pytest.fixture
def biology():
    """Makes trial 1b's biology, with changes."""
    from awmp.population.individual.biology import Biology
    from awmp.trials.catalogue import find_trial

    return lambda **changes: find_trial("T3-1b", changes).settings.part(Biology)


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
def command(tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and checks its exit status."""
    from awmp.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*words, status=0):
        result = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
