"""Where release 49de42d had `Prices`. A program that gave `plan` its `prices` had to import them from here."""

from forecasts.prices import Prices

__all__ = ["Prices"]
