"""Givens and Huang's analyses of the bowhead evaluation trials."""
