def smoothed(history, state, rate=0.01):
    """A share of a running average of the estimates."""
    if len(history.surveys) == 0:
        return 0
    latest = history.surveys.estimate[-1]
    state["average"] = (state.get("average", latest) + latest) / 2
    return min(history.need, rate * state["average"])
