"""Simulations from scenario to run folder, singly and in campaigns."""
