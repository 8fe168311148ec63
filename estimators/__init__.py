"""The models, their solver, their analysis and their fits.

    indonesia = data.load().location("IDN")
    fitted = estimators.fit("cohort", indonesia)
    paths = fitted.sample(indonesia, until=2030, draws=4000, seed=1)
    paths.quantiles([0.05, 0.5, 0.95])    # reported cases, by level and year

`analyze` and `simulate` need no data. They take a published model with the values of its paper, or
one that `define` made from your own equations.
"""

from typing import TYPE_CHECKING

from data.basics.lazy import on_demand

if TYPE_CHECKING:
    from estimators.analysis import analyze
    from estimators.definition import Flows
    from estimators.fitting import fit
    from estimators.own_models.defining import define
    from estimators.simulating import simulate

__all__ = ["Flows", "analyze", "define", "fit", "simulate"]
__getattr__, __dir__ = on_demand(
    __name__,
    Flows="definition",
    analyze="analysis",
    define="own_models.defining",
    fit="fitting",
    simulate="simulating",
)
