"""Self-contained pages for people: one per location, and an index of many."""
