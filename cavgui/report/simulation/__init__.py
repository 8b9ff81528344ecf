"""The simulation lab in words and charts."""
