"""Turn one body axis to a target. `step.py` is the way in."""
