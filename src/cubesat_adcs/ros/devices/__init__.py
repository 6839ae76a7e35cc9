"""What the nodes of real sensors and coils share."""
