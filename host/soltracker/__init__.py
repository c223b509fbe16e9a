"""Host tools for the solar tracker: deployment, simulator, reports and benchmarks."""
