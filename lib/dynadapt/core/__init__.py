"""The method of the paper (§5 and §6), for any problem and any heuristic."""
