"""Vectors and rotations, as tuples that are quick both uncompiled and under Numba."""
