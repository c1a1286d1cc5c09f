"""Channels whose noise the methods can move."""
