"""Campaigns by due date, and within each campaign from light to dark."""

import math

from pydantic import PositiveInt

import taktline
from paint_line.colours import darkness


class Campaigns(taktline.Options):
    campaign: PositiveInt = 1440
    """Jobs that are due within the same span of this length form one campaign."""


def _rank(job: taktline.Job, options: Campaigns) -> tuple[float, int]:
    return math.inf if job.due is None else int(job.due) // options.campaign, darkness(job.family)


LIGHT_TO_DARK = taktline.sequencing_rule(
    "light-to-dark", _rank, summary="Each day's jobs from light to dark", options=Campaigns
)
