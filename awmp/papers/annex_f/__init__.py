"""Annex F of the IWC Scientific Committee's 1998 report, on developing an Aboriginal Whaling Management Procedure.

Six chapters of notebooks/ draw on it. The trials are type1.toml, type2.toml and west_greenland.toml in data/trials/.

    File                      Chapter        Holds
    type1.py                  type1          what a rule loses by not knowing a stock's boundary
    birth_variation.py        type2          the constants that Adjunct 1's conditions on births imply
    conditioning_choices.py   conditioning   Appendix 4's other ways to condition a trial
    tuned_rules.py            tuning, type1  how near each tuning of a rule came to its target
    extinction/               extinction     the risk to very small stocks, and the take that they can bear
    multispecies.py           multispecies   one need met from several species
    figures.py, printed.py, errata.py

Its population model is in awmp/population/ages/, its surveys in awmp/observation/, its rule H in awmp/sla/rules/h.py,
its conditioning in awmp/conditioning/, its tuning in awmp/tuning/ and its statistics in awmp/analysis/.
book/equations.md names the function for each equation.
"""
