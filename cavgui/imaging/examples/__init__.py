"""Outlining a scan like outlined examples: register them, learn the appearance, and fuse."""
