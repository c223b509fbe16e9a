"""A concentrator's cell, or any receiver, as the reference for the pointing."""
