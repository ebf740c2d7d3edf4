"""Without mass, and with a T, V or f that changes in time (Eq. 5)."""
