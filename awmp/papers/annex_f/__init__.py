"""Annex F of the IWC Scientific Committee's 1998 report, on developing an Aboriginal Whaling Management Procedure.

Six chapters of notebooks/ draw on it. The trials are type1.toml, type2.toml and west_greenland.toml in data/trials/.

    File                      Chapter        Holds
    type1.py                  type1          what a rule loses by not knowing a stock's boundary
    shared_catch.py           type1          eq. 20 as printed, beside our sharing of a catch by sex
    birth_variation.py        type2          the constants that Adjunct 1's conditions on births imply
    conditioning_choices.py   conditioning   the number of draws, and Appendix 4's other ways to condition
    tuned_rules.py            tuning, type1  tuned and optimised rules beside H
    extinction/               extinction     the risk to very small stocks, and the take that they can bear
    multispecies.py           multispecies   one need met from several species
    multispecies_figures.py   multispecies   its plots
    figures.py                several        the plots of those chapters
    printed.py                several        the report's printed numbers beside ours, with diagnostics
    comparison.py             several        how those are set side by side
    errata.py                 (errata page)  computed evidence for book/readings/annex-f.md

Its population model is in awmp/population/ages/, its surveys in awmp/observation/, its rule H in awmp/sla/rules/h.py,
its conditioning in awmp/conditioning/, its tuning in awmp/tuning/ and its statistics in awmp/analysis/.
book/equations.md names the function for each equation.
"""
