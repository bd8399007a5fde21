"""Punt and Breiwick, "A framework for evaluating Strike Limit Algorithms for populations reduced to small numbers".

The chapter is notebooks/type3.md, and the trials are data/trials/type3.toml.

    dynamics.py      Figures 1 to 5: the model under constant harvest rates
    forms.py         whether whales counted by class behave as whales followed one by one
    table3.py        Table 3: four SLAs in fourteen trials
    diagnostics.py   why some cells of that table differ from ours
    readings.py      the evidence for each reading that was chosen by its match to that table
    figures.py, tables.py, printed.py, errata.py

The equations of Appendices A to C are in awmp/population/individual/. That of Appendix D is awmp/sla/rules/pbr.py,
and those of Appendix E are in awmp/sla/rules/ml.py. book/equations.md names the function for each.
"""
