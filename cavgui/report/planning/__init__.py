"""The slice planner in words and charts."""
