"""Forecasts made on past dates, scored against what followed."""
