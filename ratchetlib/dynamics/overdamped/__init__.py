"""Without mass: the Fokker–Planck equation and its steady state (Eqs. 5 and 8–11)."""
