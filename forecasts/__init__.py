"""Projection, validation, backtests, scenarios, plans, figures and the report."""

from forecasts.backtesting import backtest
from forecasts.planning import Goal, plan

__all__ = ["Goal", "backtest", "plan"]
