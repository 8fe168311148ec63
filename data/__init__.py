"""From files to checked tables."""

from data.errors import InputError
from data.loading import load
from data.reading.hints import Hints
from data.tables import Dataset, Location

__all__ = ["Dataset", "Hints", "InputError", "Location", "load"]
