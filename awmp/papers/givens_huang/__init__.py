"""Givens and Huang (2000), "Identifying scenario spaces, their outliers and redundancies".

The chapter is notebooks/scenario-space.md, and our reconstruction of the trials is data/trials/type2_evaluation.toml.

    evaluation.py   the class of evaluation trials: its redundancy, the paper's changes to it, and H
    claims.py       the paper's findings about the space that could fail, each put to a stated test
    findings.py     how many of those hold, over the assumptions; and the findings that cannot be counted
    odd_trials.py   BE06 and BE07, under each reading of what the paper says of them
    table2.py       Table 2: the initial exploration trials, and diagnostics of the numbers that differ
    figures.py, tables.py, printed.py, errata.py

The method, eqs 1 to 7, serves any trajectories and is in awmp/analysis/space/. The plots that suit any class of
scenarios are in awmp/report/space.py. book/equations.md names the function for each equation.
"""
