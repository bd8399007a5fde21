"""What the commands' options share."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path, readable=False)  # our readers report a bad path, with a remedy
