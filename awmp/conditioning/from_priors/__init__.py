"""Conditioning from priors: draws of the biology are weighed against a real stock's record."""
