"""What a plan may do: the limits as arrays, as a Pyomo model, and as an independent checker."""
