"""From files to checked tables.

    dataset = data.load(["my-data"])       # a folder of tables, laid over the bundled Indonesian figures
    indonesia = dataset.location("IDN")    # what `estimators.fit` and `forecasts.backtest` take

Coverage is in percent, birth and death rates are per 1,000 people a year, and ages are in years.
"""

from typing import TYPE_CHECKING

from data.lazy import on_demand

if TYPE_CHECKING:
    from data.errors import InputError
    from data.loading import load
    from data.reading.hints import Hints
    from data.tables import Dataset, Location

__all__ = ["Dataset", "Hints", "InputError", "Location", "load"]
__getattr__, __dir__ = on_demand(
    __name__,
    Dataset="tables",
    Hints="reading.hints",
    InputError="errors",
    Location="tables",
    load="loading",
)
