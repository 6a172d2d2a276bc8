"""Turns results into reports: one value for each command, rendered as PDF, Excel, JSON and text."""
