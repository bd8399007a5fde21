"""From a trial and a seed to the states in which management finds the stock."""
