"""From a user's options to running nodes: checks, launch actions, and the run in one process."""
