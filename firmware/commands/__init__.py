"""What the functions of api.py do. They are apart so that only one at a time need be in RAM."""
