"""The tracker's topics on an MQTT broker."""
