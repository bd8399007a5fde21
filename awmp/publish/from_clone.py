"""A Sphinx extension by which `jupyter-book build .`, at the top of the clone, does just what `awmp book` does.

The clone is not yet a book: its chapters must be run, and their pages put beside those of book/. So that command hands
over to `build_book`, which does so and then runs Jupyter Book on the result, without this extension.
"""

import os
import sys
from pathlib import Path
from typing import NoReturn

from sphinx.application import Sphinx
from sphinx.config import Config

from awmp.core.errors import AwmpError
from awmp.core.paths import bundled


def _hand_over(app: Sphinx, config: Config) -> NoReturn:
    """Build the book, and end the command. AWMP_QUICK and AWMP_JOBS stand for --quick and --jobs."""
    from awmp.publish.book import build_book

    site = Path(app.outdir)
    if not bundled().samefile(app.srcdir):
        sys.exit(f"awmp: the awmp that is installed is not the one in {app.srcdir}; run `pip install -e .` there")
    if site.name != "html":
        sys.exit("awmp: the book is built only as HTML; leave out --builder")
    quick = os.environ.get("AWMP_QUICK", "0") not in ("", "0")
    jobs = int(os.environ.get("AWMP_JOBS") or 0) or None
    try:
        print(build_book(site.parent, quick=quick, jobs=jobs))
    except AwmpError as error:
        sys.exit(f"awmp: {error}")
    sys.exit(0)


def setup(app: Sphinx) -> None:
    """What Sphinx calls to load this extension."""
    app.connect("config-inited", _hand_over, priority=0)
