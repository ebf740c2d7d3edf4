"""Single particles, followed through the Langevin equation (Eqs. 1 and 4)."""
