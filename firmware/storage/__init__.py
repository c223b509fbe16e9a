"""What survives a cut: the records, their layouts, and the history."""
