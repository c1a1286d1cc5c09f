"""The one trellis, its semirings, and the update rules that run on it."""
