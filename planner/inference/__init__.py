"""What the counts say: the fit of the past, and the forecast."""
