"""Analyses that run many simulations, and comparisons with the papers."""
