"""What the slice planner and the simulation lab compute from a study."""
