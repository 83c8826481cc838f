"""From a log to the market that fits it best, and those that it leaves plausible."""
