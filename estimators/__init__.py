"""The models, their solver, their analysis and their fits."""

from typing import TYPE_CHECKING

from data.lazy import on_demand

if TYPE_CHECKING:
    from estimators.fitting import fit
    from estimators.ode.analysis import analyze
    from estimators.ode.solver import simulate

__all__ = ["analyze", "fit", "simulate"]
__getattr__ = on_demand(__name__, analyze="ode.analysis", fit="fitting", simulate="ode.solver")
