"""SIMD lanes, the records that kernels see, and how kernels are compiled."""
