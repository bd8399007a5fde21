"""The work of the package in NumPy and SciPy alone. Each covers only the options that its case uses."""
