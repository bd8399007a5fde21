"""Trials as data: their schema, their TOML form and the catalogue."""
