"""Refresh the README's scoreboard and figure from a full build of the book: python .github/readme.py [_build]"""

import csv
import json
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIGURE = "type3-agreement"
HEADINGS = {  # of the README's table, for the columns of the scoreboard's counts
    "paper": "Numbers printed in",
    "agrees": "Agree with ours",
    "explained": "Differ, explained",
    "unexplained": "Differ, unexplained",
    "not comparable": "Not comparable",
}


def refresh(figures: Path, root: Path = ROOT) -> None:
    """Rewrite the README's table of counts, and copy its figure, from the bundles in `figures`."""
    record = figures / "scoreboard-counts.json"
    if not record.is_file():
        sys.exit(f"{figures} holds no scoreboard; run `python make.py book` first")
    if json.loads(record.read_text(encoding="utf-8"))["quick"]:
        sys.exit(f"{figures} is from a quick build; run `python make.py book` without --quick")
    counts = csv.DictReader((figures / "scoreboard-counts.csv").read_text(encoding="utf-8").splitlines())
    lines = [f"| {' | '.join(HEADINGS.values())} |", "|---" * len(HEADINGS) + "|"]
    for paper in counts:
        lines.append(f"| {' | '.join(paper[column] for column in HEADINGS)} |")
    table = "\n".join(lines) + "\n"
    readme = root / "README.md"
    text = re.sub(r"\| Numbers printed .*\n(\|.*\n)*", lambda old: table, readme.read_text("utf-8"))
    readme.write_text(text, encoding="utf-8", newline="\n")
    shutil.copyfile(figures / f"{FIGURE}.png", root / ".github" / "figure.png")


if __name__ == "__main__":
    refresh(Path(sys.argv[1] if sys.argv[1:] else "_build", "figures"))
