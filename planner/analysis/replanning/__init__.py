"""Planning again a week later: what is under way stays, and the rest may change."""
