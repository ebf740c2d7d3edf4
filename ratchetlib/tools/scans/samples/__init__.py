"""Step 2: from a table to one temperature for each position. In doubt, ask."""
