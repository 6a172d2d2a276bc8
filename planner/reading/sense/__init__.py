"""Checks that what was read makes sense, before anything is planned on it."""
