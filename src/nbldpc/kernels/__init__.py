"""Compiled code. It takes validated arrays and imports nothing else from the package."""
