"""The public decoders, their result, and a plain NumPy reference."""
