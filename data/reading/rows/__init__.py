"""The place and the period of each row."""
