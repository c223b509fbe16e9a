"""The network's protocols. A job is a generator that never waits, and yields the ms until its next step."""
