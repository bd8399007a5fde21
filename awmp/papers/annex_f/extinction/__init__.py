"""Annex F's questions about very small stocks: their risk of extinction, and the take that they can bear."""
