"""All that is no physics: reading scans, showing results, and running notebooks."""
