"""The closed loop, and the results that it leaves."""
