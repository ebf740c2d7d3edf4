"""Which potential is best."""
