"""What the methods that fit one real stock's catches and surveys have in common."""
