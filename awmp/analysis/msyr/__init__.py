"""Cooke's estimate of MSYR: a deterministic model fitted to catches and surveys."""
