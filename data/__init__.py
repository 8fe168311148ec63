"""From files to checked tables.

    dataset = data.load(["my-data"])       # a folder of tables, laid over the bundled Indonesian figures
    indonesia = dataset.location("IDN")    # what `estimators.fit` and `forecasts.backtest` take

Coverage is in percent, birth and death rates are per 1,000 people a year, and ages are in years.
"""

from typing import TYPE_CHECKING

from data.basics.lazy import on_demand

if TYPE_CHECKING:
    from data.basics.errors import InputError
    from data.loading import load
    from data.reading.tables.hints import Hints
    from data.views.dataset import Dataset
    from data.views.location import Location

__all__ = ["Dataset", "Hints", "InputError", "Location", "load"]
__getattr__, __dir__ = on_demand(
    __name__,
    Dataset="views.dataset",
    Hints="reading.tables.hints",
    InputError="basics.errors",
    Location="views.location",
    load="loading",
)
