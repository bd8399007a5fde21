"""The explorer: charts on a page, in which the reader chooses trials, rules, statistics and horizon."""

from awmp.report.explorer.page import explorer_html, write_explorer

__all__ = ["explorer_html", "write_explorer"]
