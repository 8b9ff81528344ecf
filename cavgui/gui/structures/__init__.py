"""The list of structures beside the slice, their full table, and what can be done to several at once."""
