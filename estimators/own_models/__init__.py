"""Models that users write: defining one from its equations, checking it, and loading it from its file."""
