"""What is derived from any declared model: its equations, R0, sensitivity and optimal control."""
