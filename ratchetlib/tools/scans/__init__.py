"""From a file to the potential to build: table → samples → fit, and then the trap."""
