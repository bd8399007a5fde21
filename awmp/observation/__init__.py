"""The data that a simulated manager collects."""
