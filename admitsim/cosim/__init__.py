"""A run driven by another program, over JSON lines."""
