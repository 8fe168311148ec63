"""The measures, columns and periods of our own tables."""
