"""Frames: received values, messages and syndromes, read a block at a time."""
