"""Running the notebooks headless."""
