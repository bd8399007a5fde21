"""Conditioning by bootstrap: sizes and mixing are fitted to resampled surveys and catch sex ratios."""
