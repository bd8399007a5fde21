"""Givens and Huang (2000), "Identifying scenario spaces, their outliers and redundancies".

The chapter is notebooks/scenario-space.md, and our reconstruction of the trials is data/trials/type2_evaluation.toml.

    evaluation.py   the evaluation trials under several catch regimes, and the paper's changes to them
    findings.py     the paper's findings, each put to a stated test
    table2.py       Table 2: the initial exploration trials, set against the evaluation trials
    figures.py, tables.py, printed.py, errata.py

The method, eqs 1 to 7, serves any trajectories and is in awmp/analysis/space/. The plots that suit any class of
scenarios are in awmp/report/space.py. book/equations.md names the function for each equation.
"""
