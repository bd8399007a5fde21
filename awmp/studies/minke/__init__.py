"""The North Atlantic minke trials."""
