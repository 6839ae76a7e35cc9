"""Speed, memory and accuracy over many cases. Run them all with `make bench`."""
