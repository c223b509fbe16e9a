"""What survives a power cut: the records, their layouts, and the history."""
