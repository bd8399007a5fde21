import pytest

import awmp


@pytest.fixture
def cells_run():
    """Runs MM7, whose two stocks mix in the middle one of three cells. Keywords change the trial."""

    def run(sla="zero", replicates=3, jobs=1, **changes):
        return awmp.run("MM7", sla, replicates=replicates, jobs=jobs, settings={"years": 10} | changes)

    return run


@pytest.fixture
def median():
    """The median of a statistic at the end of a run, in its only area or in the one named."""

    def find(results, code, area="all"):
        table = awmp.summary(results)
        is_last = table["horizon"] == table["horizon"].max()
        return table[is_last & (table["statistic"] == code) & (table["area"] == area)]["median"].item()

    return find
