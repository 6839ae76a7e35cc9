"""Run folders, bags, logs, calibration and reports."""
