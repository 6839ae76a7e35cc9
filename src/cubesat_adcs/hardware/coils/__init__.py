"""Drive real coils, and leave them off whatever goes wrong."""
