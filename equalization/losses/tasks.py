from django.db.models import Q

from equalization.losses import filling, national
from portal.jobs.lanes import LONG
from portal.jobs.running import handles

handles(filling.READ_CURVES, lane=LONG, needless=Q(curve_upload__applied_at=None))(filling.read)
handles(national.FIND_OMEGA)(national.find_omega)
handles(national.COMPUTE_SHARE)(national.compute_share)
handles(national.ADD_UP)(national.add_up)
