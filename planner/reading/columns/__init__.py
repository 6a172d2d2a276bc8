"""From a grid to a table: its header, its rows, and which columns hold dates, places and counts."""
