"""Cooke's experiment: how well MSYR can be estimated when the environment varies."""
