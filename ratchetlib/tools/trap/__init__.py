"""From a measured profile to the potential to build, in SI."""
