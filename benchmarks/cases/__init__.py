"""Each computation beside its baseline. `tiny` cases are for the test that the two agree."""
