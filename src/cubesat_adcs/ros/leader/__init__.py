"""The node that leads a run: it paces the graph, and writes the run folder."""
