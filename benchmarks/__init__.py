"""Speed, memory and accuracy over many cases. Run them all with `make bench`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the `adcs` command does
