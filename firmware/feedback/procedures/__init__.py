"""Deliberate moves about the Sun. Each measurement returns its result, and that file's run() applies it."""
