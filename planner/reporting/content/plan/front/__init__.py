"""Page one and the terminal, which stand alone: what to decide, and what comes of it."""
