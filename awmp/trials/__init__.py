"""Trials: their four parts, their TOML form and the catalogue."""
