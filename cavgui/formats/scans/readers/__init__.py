"""One module for each scan format, and what they share."""
