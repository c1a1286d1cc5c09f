"""Modulations, noise, and the costs that decoders take."""
