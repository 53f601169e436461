"""Capacity under failure: routing by metrics, the capacities that it needs, and the search for better metrics."""
