"""Draws the futures of an outbreak, summarises them, and tests past forecasts."""

from planner.forecasting.backtesting.backtest import backtest_forecasts
from planner.forecasting.backtesting.origins import choose_origins
from planner.forecasting.care import as_futures, history_days_needed
from planner.forecasting.forecast import forecast_outbreak, futures_under_delays
from planner.forecasting.forecasts import (
    QUANTILES,
    Backtest,
    Bands,
    Forecast,
    RegionForecast,
    Score,
    ScoredForecast,
)
from planner.forecasting.observed import week_ends, weekly_counts

__all__ = [
    "QUANTILES",
    "Backtest",
    "Bands",
    "Forecast",
    "RegionForecast",
    "Score",
    "ScoredForecast",
    "as_futures",
    "backtest_forecasts",
    "choose_origins",
    "forecast_outbreak",
    "futures_under_delays",
    "history_days_needed",
    "week_ends",
    "weekly_counts",
]
