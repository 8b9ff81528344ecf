"""A study's volumes in words, charts and tables."""
