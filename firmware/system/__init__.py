"""From settings to a running tracker, with its timer and watchdog."""
