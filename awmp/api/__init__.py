"""The public functions, which awmp/__init__.py offers and the commands call. No cached task may import them."""
