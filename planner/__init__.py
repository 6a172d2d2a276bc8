"""Where and when to open treatment beds in an Ebola-like outbreak."""
