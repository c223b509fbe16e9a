"""Benchmarks that reproduce the figures in docs/."""
