"""The one trellis: its semirings, its steps, and the sweep over the checks."""
