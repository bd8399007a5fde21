"""Running chapters and building the book."""
