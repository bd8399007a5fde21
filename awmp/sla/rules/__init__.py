"""Built-in SLAs. A file NAME.py that defines a function NAME is the rule of that name.

The function's keyword-only arguments are the rule's parameters. The file may set INTERVALS, the fewest and most years
between decisions, and OMNISCIENT, to be given an Insight after its History. It may define `cautions`, which takes
the arguments of a first decision, and yields any warnings for the user.
"""
