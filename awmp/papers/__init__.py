"""One folder for each paper that the book reproduces. They serve the notebooks, and are not public names.

In every folder the same file name has the same role, and a paper that lacks a role lacks the file:

    figures.py   plots that only this paper's chapters draw; each takes the table that is published beside it
    tables.py    likewise, tables in this paper's own layout
    printed.py   its printed values beside ours: `SOURCE`, its name, and `COMPARISONS`, its rows of the scoreboard
    errata.py    `evidence()`, the computed sentences of its tables in book/readings/

The other files are its experiments. None of them imports those four, so that an edit to a figure or to a note on the
scoreboard reruns no simulation.

`published.py` says when one of our numbers agrees with a printed one. `gather.py` makes the scoreboard and the errata
page's evidence from all the folders. To add a paper, write its folder and name it in `PAPERS` there.
"""
