from equalization.wheeling import billing, readings
from portal.jobs.running import handles

handles(readings.READ)(readings.read)
handles(billing.COMPUTE)(billing.compute)
handles(billing.REVIEW)(billing.review)
