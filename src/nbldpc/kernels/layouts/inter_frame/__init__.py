"""Inter-frame parallelism: each lane of a vector holds a frame, so rules read like scalar code."""
