"""Projection, validation, backtests, scenarios, plans, figures and the report."""

from forecasts.evaluation.backtesting import backtest
from forecasts.policy.planning import Goal, plan

__all__ = ["Goal", "backtest", "plan"]
