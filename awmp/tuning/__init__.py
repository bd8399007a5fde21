"""Tuning, optimising and merging SLAs (Annex F, section E and Item 6.4)."""
