"""The page: a front beside the command line, over the same public functions, with no maths."""
