from django.db.models import Q

from equalization.wheeling import billing, readings
from portal.jobs.lanes import LONG
from portal.jobs.running import handles

handles(readings.READ, lane=LONG, needless=Q(arguments__preview=True))(readings.read)
handles(billing.COMPUTE, lane=LONG)(billing.compute)
handles(billing.REVIEW, lane=LONG)(billing.review)
