"""The paper's method: the TSP (§2), its GA (§4), consistency (§5) and adaptation (§6), with a few additions."""
