"""The scenario file: its schema, its loader, and the flight settings made from it."""
