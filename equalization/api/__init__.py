"""A distributor's calls. They go through the same services as its pages."""

from ninja import Router

from equalization.api import amounts, filing
from portal.api.auth import Bearer
from portal.companies.models import Company

router = Router(auth=Bearer(Company.Kind.DISTRIBUTOR))
router.add_router("", filing.router)
router.add_router("", amounts.router)
