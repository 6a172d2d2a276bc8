"""How the best plan within the rules is found, and how far from the best it is proven to be."""
