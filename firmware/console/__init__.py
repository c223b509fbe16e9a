"""What a person or a host sees and types."""
