"""Monte Carlo campaigns: many runs of one scenario, each with values of its own."""

from cubesat_adcs.studies.campaign.conduct import run_campaign

__all__ = ["run_campaign"]
