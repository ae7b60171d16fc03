"""Kernels and structs, and the two ways to their machine code: a built library, or Numba."""
