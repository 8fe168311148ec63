"""Which cells count what."""
