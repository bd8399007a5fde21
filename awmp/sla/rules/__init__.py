"""Built-in SLAs. A file NAME.py that defines a function NAME is the rule of that name.

The function's keyword-only arguments are the rule's parameters. The file may also set:

- INTERVALS, the fewest and most years between decisions.
- OMNISCIENT, to be given an Insight after its History.
- CONSTANT, if its answer never changes, so that it is not asked again and again.
- TAKES_BLOCKS, if it also works on the Histories of many replicates together (records/histories.py), which is quicker.
- `cautions`, in a rule that does not take blocks. It has the arguments of a first decision, and yields any warnings.
"""
