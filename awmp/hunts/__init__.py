"""Hunts, one of a trial's four parts: who sets which limits, when, and the account of strikes."""
