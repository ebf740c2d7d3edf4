"""What the physics and the tools both stand on."""
