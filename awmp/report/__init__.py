"""Plots, tables and their bundles of files."""
