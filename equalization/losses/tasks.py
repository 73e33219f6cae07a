from equalization.losses import filling, national
from portal.jobs.running import handles

handles(filling.READ_CURVES)(filling.read)
handles(national.FIND_OMEGA)(national.find_omega)
handles(national.COMPUTE_SHARE)(national.compute_share)
handles(national.ADD_UP)(national.add_up)
