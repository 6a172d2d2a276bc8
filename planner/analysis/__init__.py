"""From an outbreak to a plan, and all that is asked about that plan."""
