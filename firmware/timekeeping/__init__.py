"""The beat, dates, trust in the clock chip, and GPS."""
