"""Step 1: from a file, or data in memory, to a table. Nothing here asks what it means."""
