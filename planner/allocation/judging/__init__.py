"""A plan on futures that it never saw, beside the rules of thumb and against what happened."""
