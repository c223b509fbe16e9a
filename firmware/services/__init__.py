"""Adapters on api.py: the REPL, the host's requests, MQTT and the user's code. And the network under them."""
