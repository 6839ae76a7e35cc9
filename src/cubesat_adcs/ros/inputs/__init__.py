"""Gather the messages of one sample, and hand flight code their values."""
