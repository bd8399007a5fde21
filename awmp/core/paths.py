"""Where the package's own files and its cache are."""

import os
from pathlib import Path

from platformdirs import user_cache_path

PACKAGE = Path(__file__).resolve().parents[1]


def bundled(*parts: str) -> Path:
    """A path within data/, notebooks/ or book/, or _config.yml: inside a wheel, or at the top of a checkout."""
    shipped = PACKAGE / "_bundled"
    return (shipped if shipped.is_dir() else PACKAGE.parent).joinpath(*parts)


def cache_folder() -> Path:
    """The folder named by AWMP_CACHE, or else the user's own cache folder for awmp."""
    chosen = os.environ.get("AWMP_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else user_cache_path("awmp", appauthor=False)
