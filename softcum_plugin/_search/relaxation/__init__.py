"""The part of a model that the core can search alone: building it, scaling it and splitting it."""
