"""What a manager knows, and what is true."""
