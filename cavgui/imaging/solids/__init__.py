"""Outlines as bodies in space: their surface, its picture and its mesh."""
