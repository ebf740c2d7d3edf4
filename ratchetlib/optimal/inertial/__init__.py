"""The optimum of any shape for a particle with mass."""
