"""Chips emulated at the register level, served from a process of their own."""
