"""Time, frames, the orbit, and the field and sunlight along it."""
