"""Punt and Breiwick's analyses, and ours of their results."""
