"""The commands at the >>> prompt, and their answers in words."""
