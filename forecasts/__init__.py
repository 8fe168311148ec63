"""Projection, validation, backtests, scenarios, plans, figures and the report."""

from typing import TYPE_CHECKING

from data.lazy import on_demand

if TYPE_CHECKING:
    from forecasts.evaluation.backtesting import backtest
    from forecasts.policy.planning import Goal, plan

__all__ = ["Goal", "backtest", "plan"]
__getattr__ = on_demand(__name__, Goal="policy.planning", backtest="evaluation.backtesting", plan="policy.planning")
