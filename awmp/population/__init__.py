"""Population models and their environment."""
