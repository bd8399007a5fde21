"""The individual-based model of Punt and Breiwick."""
