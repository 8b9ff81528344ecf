"""All that is computed from a study."""
