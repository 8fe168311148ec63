"""A user's boundaries: reading them, and telling which place each shape is."""
