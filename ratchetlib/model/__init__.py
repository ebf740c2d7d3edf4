"""What is given: temperature profiles, potentials and units."""
