"""The stochastic programme that places beds, and the methods that solve it."""
