"""Where version 0.1.1 had `Prices`. A program that gave `plan` its `prices` had to import them from here."""

from forecasts.prices import Prices

__all__ = ["Prices"]
