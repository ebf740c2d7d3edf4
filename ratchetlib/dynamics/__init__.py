"""What a given potential does to the particle."""
