"""The IWC's gray whale trials of 2012, whose results are in J. Cetacean Res. Manage. 14 (Suppl.), 2013, Annex E.

The chapter is notebooks/gray.md. We saw the trials' program and a transcription of their results, and not the journal.

    outcomes.py      the five published statistics of the PCFG and the Makah hunt, from a run
    wrong_years.py   what the public program's misread catches do to the northern stock
    figures.py, printed.py, errata.py

The trials are in data/trials/gray.toml, and use only the general model, conditioning and hunts. The quirks of the IWC's
program that they keep are in awmp/population/ages/oddities.py, and its SLA is awmp/sla/rules/gray.py.
"""
