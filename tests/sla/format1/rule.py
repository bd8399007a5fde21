def rule(history, state, last=3):
    state["calls"] = state.get("calls", 0) + 1
    return 1 / (last - state["calls"])
