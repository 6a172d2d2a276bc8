"""Estimates alpha, beta and piecewise tau from reported cases and deaths."""
