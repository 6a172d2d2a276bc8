"""What one cell or label means: a date, a number, a measure or a declared value."""
