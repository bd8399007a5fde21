"""Annex F's analyses of the bowhead trials."""
