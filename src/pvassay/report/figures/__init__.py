"""The figures, each a function from frames to a matplotlib figure."""
