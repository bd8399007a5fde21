"""The measurements of book/manual/speed.md. Run `python -m benchmarks --help` in a checkout."""
