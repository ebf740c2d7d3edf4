"""The paper's optimum for a continuous profile (Eqs. 18–23)."""
