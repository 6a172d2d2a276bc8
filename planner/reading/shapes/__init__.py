"""Tables of every shape (long, wide, line list), brought to one row for each reported value."""
