"""Chooses where and when to open beds, and judges the choice on futures that it never saw."""
