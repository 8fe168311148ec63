"""The models, their solver, their analysis and their fits."""

from estimators.analysis import analyze
from estimators.registry import fit
from estimators.solver import simulate

__all__ = ["analyze", "fit", "simulate"]
