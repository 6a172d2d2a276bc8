"""What a meeting asks of a plan: more or less, other assumptions, and what has changed."""
