"""Punt's draft specifications of the Implementation Simulation Trials for North Atlantic minke whales.

The chapter is notebooks/minke.md, and the trials are data/trials/minke.toml. The draft prints no results.

    reconstruction.py   past catches by sub-area, from public totals
    conditioning.py     tables of the conditioned trials: their catches, mixing, parameters and fit
    hunted_size.py      what fixes the number of whales where the aboriginal hunt is
    outcomes.py         the hunted stocks, and how the results move with what we had to assume
    figures.py

Its population model is in awmp/population/ages/, its conditioning in awmp/conditioning/by_bootstrap/, and the RMP's
Catch Limit Algorithm in awmp/sla/rules/cla.py. book/equations.md names the function for each equation.
"""
