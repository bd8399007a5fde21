"""The plumbing for users' own rules: Python objects, Python files, R files and programs."""
