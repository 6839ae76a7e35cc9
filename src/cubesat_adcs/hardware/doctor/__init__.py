"""The checks behind `adcs doctor`."""
