"""Scenario spaces (Givens and Huang), for any simulated trajectories."""
