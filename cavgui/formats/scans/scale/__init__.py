"""A stack's scale, from what its files say."""
