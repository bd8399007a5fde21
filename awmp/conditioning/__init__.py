"""Conditioning, one of a trial's four parts: from data and a seed to the stocks at the start of management."""
