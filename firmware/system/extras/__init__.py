"""The features that a rig may have, one to a file: its SETTINGS, its check() of them, and how it is built.

schema.py lists them, and assembly.py builds those that the settings ask for. They import their parts and any
hardware inside their functions, since the host checks settings too.
"""
