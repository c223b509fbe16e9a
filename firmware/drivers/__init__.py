"""One chip or device a file, with its bus or pins passed in."""
