"""Measuring with a tracker: the acceptance scan, and the accuracy report."""
