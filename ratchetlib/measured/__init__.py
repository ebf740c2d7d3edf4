"""From a file to a temperature profile."""
