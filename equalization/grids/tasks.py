from equalization.grids import services
from portal.jobs.running import handles

handles(services.SOLVE)(services.run)
