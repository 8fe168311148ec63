"""Projection, validation, backtests, scenarios, plans, figures and the report.

indonesia = data.load().location("IDN")
forecasts.backtest(indonesia).scores                 # how past forecasts would have done
forecasts.plan(indonesia, budget=30e6).scenario      # what averts most deaths for 30 million US dollars
"""

from typing import TYPE_CHECKING

from data.basics.lazy import on_demand

if TYPE_CHECKING:
    from forecasts.evaluation.backtesting import backtest
    from forecasts.policy.goal import Goal
    from forecasts.policy.planning import plan
    from forecasts.prices import Prices

__all__ = ["Goal", "Prices", "backtest", "plan"]
__getattr__, __dir__ = on_demand(
    __name__,
    Goal="policy.goal",
    Prices="prices",
    backtest="evaluation.backtesting",
    plan="policy.planning",
)
