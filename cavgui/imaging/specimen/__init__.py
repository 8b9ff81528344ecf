"""The one-click outline of an isolated specimen."""
