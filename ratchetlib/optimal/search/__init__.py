"""What the numerical optimisers share."""
