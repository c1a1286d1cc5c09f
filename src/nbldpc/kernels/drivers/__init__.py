"""Loops that keep the lanes full: with frames, or with the nodes of a search."""
