"""Two checks of the sampler that are too slow for every run of the tests: python tests/conditioning/calibrate.py

It prints what it finds, and exits with status 1 if either fails.
"""

import re
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from awmp.conditioning.from_priors import smc
from awmp.conditioning.from_priors.draws import judged, particles
from awmp.conditioning.from_priors.selection import sample_posterior
from awmp.core.random import addresses
from awmp.core.workers import blocks, join
from awmp.simulation.fits import prepare
from awmp.trials.catalogue import find_trial
from awmp.trials.new import new_trial

PAGE = Path(__file__).parents[2] / "book" / "manual" / "stocks.md"
DRAWS, RECORDS, PARTICLES = 1_000_000, 50, 200


def against_resampling(folder):
    """The sampler's posterior for one depleted stock, beside a million draws that are weighted by their likelihood."""
    trial = find_trial(new_trial(folder, None, None), {"start_depletion": "uniform(0.1, 1)"})
    assessment = prepare(trial).method.assessment
    posterior = sample_posterior(assessment, 2000, 1, 1)
    draws = pd.DataFrame(join([judged(assessment, 2, block) for block in blocks(DRAWS, 5000)])).query("fate == 0")
    chosen = draws.iloc[smc.resampled(draws["log_likelihood"].to_numpy(), (np.arange(100_000) + 0.5) / 100_000)]
    rows = {}
    for name in (*assessment.free, "K"):
        samples = {"sampler": posterior.sets[name], "resampled": chosen[name]}
        rows[name] = {f"{kind} {q:.0%}": each.quantile(q) for q in (0.05, 0.5, 0.95) for kind, each in samples.items()}
        rows[name]["p"] = stats.ks_2samp(*samples.values()).pvalue
    table = pd.DataFrame(rows).T
    print(table.round(4).to_string(), flush=True)
    return table["p"].min() > 0.001


def coverage(folder):
    """How often 90% intervals hold the truth, when the manual's two stocks are drawn from their priors and surveyed."""
    for name, text in re.findall(r"```\w+\n# (two\S+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL):
        (folder / name).write_text(text, encoding="utf-8")
    priors = {"abundance": {"ocean": "loguniform(6000, 14000)", "coast": "loguniform(100, 350)"}}
    assessment = prepare(find_trial(folder / "two.toml", priors)).method.assessment
    truths = pd.DataFrame(judged(assessment, 0, range(10 * RECORDS))).query("fate == 0")[:RECORDS]
    values = {name: truths[name].to_numpy() for name in assessment.priors}
    everyone = np.arange(RECORDS)
    unknowns = truths[assessment.unknown_names].to_numpy()
    sizes = assessment.past(values, addresses(0, everyone)).project(unknowns, everyone)["sizes"][..., 0]

    names = [name for name in assessment.free if name != "maturity_age"] + assessment.unknown_names  # ages have ties
    generator = np.random.default_rng(1)
    ranks = []
    for record in everyone:
        surveys = []
        for series in assessment.evidence.series:
            estimates = (sizes[record, series.steps] @ series.presence) * generator.lognormal(0, series.observed.cv)
            surveys.append(replace(series, observed=replace(series.observed, estimate=estimates)))
        simulated = replace(assessment, evidence=replace(assessment.evidence, series=tuple(surveys)))
        cloud = particles(simulated, record + 1, range(PARTICLES))
        ranks.append([np.mean(cloud[name] < truths[name].iloc[record]) for name in names])
    is_covered = abs(pd.DataFrame(ranks, columns=names) - 0.5) <= 0.45
    print(is_covered.mean().to_string(), f"\nall: {is_covered.to_numpy().mean():.3f}, in {RECORDS} records")
    return min(stats.binomtest(count, RECORDS, 0.9).pvalue for count in is_covered.sum()) > 0.001


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        passed = [against_resampling(Path(scratch) / "one"), coverage(Path(scratch))]
    sys.exit(not all(passed))
