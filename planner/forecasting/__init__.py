"""Draws the futures of an outbreak, summarises them, and tests past forecasts."""
