"""Each region's level and growth: how they move, what the counts say of them, and their draws."""
