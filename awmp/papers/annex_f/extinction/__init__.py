"""Annex F's questions about very small stocks: their risk of extinction, and the take that they can bear.

The chapter is notebooks/extinction.md.

    stocks.py     a small stock, on Adjunct 1's age-structured model or on the individual-based one
    risk.py       section Diii: the chance that it dies out with no catch
    recovery.py   item 3: how much a small take delays its recovery
    figures.py, printed.py
"""
