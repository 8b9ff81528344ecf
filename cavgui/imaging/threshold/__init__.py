"""Outlines from a range of grey values."""
