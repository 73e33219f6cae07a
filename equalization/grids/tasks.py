from django.db.models import Q

from equalization.grids import services
from equalization.grids.models import Study
from portal.jobs.lanes import LONG
from portal.jobs.running import handles

_UNSOLVED = Study.objects.exclude(stored_problems=[]).values("job")

handles(services.SOLVE, lane=LONG, needless=Q(pk__in=_UNSOLVED))(services.run)
