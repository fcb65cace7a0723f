from dss.campaigns.services import start_runs
from dss.jobs.queue import task

start_campaign = task("start-campaign")(start_runs)
