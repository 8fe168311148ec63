"""The models, their solver, their analysis and their fits."""

from estimators.fitting import fit
from estimators.ode.analysis import analyze
from estimators.ode.solver import simulate

__all__ = ["analyze", "fit", "simulate"]
