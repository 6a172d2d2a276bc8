"""Draws the futures of an outbreak, summarises them, and tests past forecasts."""

from planner.inference.forecasting.backtest import backtest_forecasts, choose_origins
from planner.inference.forecasting.care import as_futures, history_days_needed
from planner.inference.forecasting.forecast import forecast_outbreak, futures_under_delays
from planner.inference.forecasting.forecasts import (
    QUANTILES,
    Backtest,
    Bands,
    Forecast,
    RegionForecast,
    Score,
    ScoredForecast,
)
from planner.inference.observation import week_ends, weekly_counts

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
