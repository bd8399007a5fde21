"""Cooke, "Estimation of MSYR in the presence of environmentally-induced variability".

The chapter is notebooks/msyr.md. The paper specifies an experiment, and prints none of its results.

    experiment.py   one cell of the experiment: simulate a stock, survey it, and fit the assessment model
    factors.py      which cells are run
    summaries.py    tables of the results, and the test of x0 = K
    bowhead.py      the same fit to the real bowhead record
    figures.py, tables.py, printed.py, errata.py

The true stock's equations are in awmp/population/bulk.py, and the assessment's in awmp/analysis/msyr/.
book/equations.md names the function for each.
"""
