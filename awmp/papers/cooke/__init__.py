"""Cooke, "Estimation of MSYR in the presence of environmentally-induced variability".

The chapter is notebooks/msyr.md. The paper specifies an experiment, and prints none of its results.

    cells.py        one cell of the experiment: simulate a stock, survey it, and fit the assessment model
    experiment.py   design a set of cells, and run it, which gives a table with a row for each fit
    summaries.py    percentiles and shares of those fits, what the environment adds to one, and the test of x0 = K
    checks.py       properties of the true stock, its environment and the fit that need no experiment
    bowhead.py      the real bowhead record, and its fits as tables
    figures.py, tables.py, printed.py, errata.py

The true stock's equations are in awmp/population/bulk.py, and the assessment's in awmp/analysis/msyr/.
book/equations.md names the function for each.
"""
