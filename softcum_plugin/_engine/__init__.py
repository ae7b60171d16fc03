"""Where domains live during a search, and how the propagator is tied to them."""
