"""Surface area, length and the fractionator in words and charts."""
