"""Punt's draft specifications of the Implementation Simulation Trials for North Atlantic minke whales.

The chapter is notebooks/minke.md, and the trials are data/trials/minke.toml. The draft prints no results.

    reconstruction.py   past catches by sub-area, from public totals
    outcomes.py         the draft's output statistics, and how they move with what we had to assume
    figures.py

Its population model is in awmp/population/ages/, its mixing and conditioning in awmp/conditioning/, and the RMP's
Catch Limit Algorithm in awmp/sla/rules/cla.py. book/equations.md names the function for each equation.
"""
