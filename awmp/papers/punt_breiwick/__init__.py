"""Punt and Breiwick, "A framework for evaluating Strike Limit Algorithms for populations reduced to small numbers".

The chapter is notebooks/type3.md, and the trials are data/trials/type3.toml.

    dynamics.py           Figures 1 to 5: the model under constant harvest rates
    appendix_c.py         the resilience A, found by simulation as the paper finds it
    forms.py              whether whales counted by class behave as whales followed one by one
    table3.py             Table 3: four SLAs in fourteen trials, beside ours
    back_calculation.py   the birth rates that Table 3a implies
    diagnostics.py        why some numbers of Table 3 differ from ours
    readings.py           the evidence for each reading that was chosen by its match to Table 3
    figures.py            the paper's figures, and those of the comparisons
    tables.py             the chapter's tables
    printed.py            the scoreboard's rows
    errata.py             computed evidence for the errata page

The equations of Appendices A to C are in awmp/population/individual/. That of Appendix D is awmp/sla/rules/pbr.py,
and those of Appendix E are in awmp/sla/rules/ml.py. book/equations.md names the function for each.
"""
