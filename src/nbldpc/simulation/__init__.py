"""Error rates: `counting` and `rare` are the two ways to get one, and `running` serves both."""
