"""Where and when to open beds, and how that plan compares with the alternatives."""
