"""The paper's optimum on a lattice, for the step (Eqs. 30–32)."""
