"""Built-in SLAs. A file NAME.py that defines a function NAME is the rule of that name."""
