"""Frames side by side: each lane of a vector holds one, so kernels read like scalar code."""
