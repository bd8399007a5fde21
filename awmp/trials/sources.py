"""The words that say where a trial's value came from. Results files hold them too."""

STATUSES = ("printed", "inferred", "cited", "assumed")  # the first word of a value's source
FROM_DATA = "inferred: from the catches and surveys"
SET_BY_USER = "assumed: set by the user"
BY_DEFAULT = "assumed: the default"
