"""Reports of how a trial's conditioning went."""
