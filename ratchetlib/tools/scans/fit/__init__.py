"""Step 3: from samples to a smooth periodic profile."""
