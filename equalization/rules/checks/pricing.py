"""The rates at which a doubt is put in euro, whatever the Cassa has published so far."""

from decimal import Decimal
from fnmatch import fnmatchcase
from functools import cache

from equalization.rules.periods import Period
from equalization.rules.tariff_checks import USUAL_RATES
from portal.tables.definitions import Values

# Where `USUAL_RATES` has a size for a charge that the class does not pay, or none for one it does.
_EXCEPTIONS = {
    "tariff.TD.dis_fixed": "130",
    "tariff.TD.dis_energy": "0",
    "tariff.TD.res_fixed": "0",
    "tariff.?TIP.*_fixed": "0",
    "tariff.BTVE.*_fixed": "0",
    "tariff.?TIP.surcharge": "0",
    "tariff.BTVE.surcharge": "0",
    "tariff.?TIP.dis_power": "0",
    "tariff.BTVE.dis_power": "0",
    "tariff.A*.dis_power": "0",
    "tariff.[TBM]*.tras_power": "0",
    "exchange_rate.[BM]T.power": "0",
    "reference_mis.[ad].*_energy": "0",
    "reference_mis.[bc].*_points": "0",
}


@cache
def usual_rates(period: Period) -> Values:
    """An order of magnitude for each parameter that a mechanism can wait for."""
    patterns = [*_EXCEPTIONS.items(), *USUAL_RATES.items(), ("*", "0")]
    return {
        address: Decimal(next(rate for like, rate in patterns if fnmatchcase(address, like)))
        for address, cell in period.parameter_cells.items()
        if cell.column.required
    }
