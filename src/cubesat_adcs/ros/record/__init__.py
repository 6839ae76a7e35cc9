"""What the recorder listens to, and the order in which it writes."""
