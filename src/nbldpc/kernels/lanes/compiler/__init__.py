"""What makes compiling quick, safe to cache, and never silent."""
