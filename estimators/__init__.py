"""The models, their solver, their analysis and their fits.

    indonesia = data.load().location("IDN")
    fitted = estimators.fit("cohort", indonesia)
    paths = fitted.sample(indonesia, until=2030, draws=4000, seed=1)
    paths.quantiles([0.05, 0.5, 0.95])    # reported cases, by level and year

`analyze` and `simulate` need no data. They take a published model with the values of its paper.
"""

from typing import TYPE_CHECKING

from data.lazy import on_demand

if TYPE_CHECKING:
    from estimators.fitting import fit
    from estimators.ode.analysis import analyze
    from estimators.ode.solver import simulate

__all__ = ["analyze", "fit", "simulate"]
__getattr__, __dir__ = on_demand(__name__, analyze="ode.analysis", fit="fitting", simulate="ode.solver")
