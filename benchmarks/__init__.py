"""Measurements beside baselines. `python -m benchmarks` runs them."""
