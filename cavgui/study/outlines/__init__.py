"""A structure's outline, and the ways that it is made and changed."""
