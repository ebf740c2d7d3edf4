"""What a notebook reports, and the files that hold it."""
