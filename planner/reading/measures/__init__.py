"""Which measures are the cases and the deaths, by their labels and by their values."""
