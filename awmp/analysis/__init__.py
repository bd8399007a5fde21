"""Statistics of results. Nothing here simulates."""
