"""What is the same with every seller: the network, system charges and excise (3.1.4 to 3.1.6)."""

from bisect import bisect_left
from decimal import Decimal
from typing import Generic

from offers.indicators.arithmetic import Arithmetic
from offers.indicators.results import N
from offers.spend.customers import Consumer
from portal.text import Text
from portal.units import Unit

SOURCE = "Regole spesa annua 4.0"
# The greatest power of BTA1 to BTA5.
_CLASSES = (Decimal("1.5"), 3, 6, 10, Decimal("16.5"))
_ALLOWANCE, _ALLOWANCE_SHRINKS_FROM = 1800, 2640
_FIRST_STEP, _LARGE = 2_400_000, 14_400_000


class Bill(Generic[N]):
    """One customer's year."""

    def __init__(self, calc: Arithmetic[N], consumer: Consumer, is_domestic: bool) -> None:
        self.calc: Arithmetic[N] = calc
        self.consumer, self.is_domestic = consumer, is_domestic
        self.kwh: N = self.quantity("CONS", consumer.kwh, Text("Yearly consumption"))
        self.kw: N = calc.given("POT", consumer.kw, Unit.KW, Text("Committed power"))
        self._class = bisect_left(_CLASSES, consumer.kw) + 1

    def quantity(self, symbol: str, kwh: int, label: Text) -> N:
        return self.calc.given(symbol, Decimal(kwh), Unit.KWH, label)

    def amount(self, symbol: str, value: N, label: Text, section: str) -> N:
        self.calc.source = f"{SOURCE}, {section}"
        return self.calc.figure(symbol, value, Unit.EURO, label)

    def _section(self, number: str) -> str:
        return f"{number}.{1 if self.is_domestic else 2}"

    def _tariff(self, fixed: str, by_power: str, by_energy: str) -> N:
        """Each is the names of its parameters."""
        parts = []
        for names, quantity in ((fixed, None), (by_power, self.kw), (by_energy, self.kwh)):
            if names:
                rate = self.calc.total([self.calc.parameter(name) for name in names.split()])
                parts.append(rate if quantity is None else rate * quantity)
        return self.calc.total(parts)

    def network(self) -> N:
        own = f"dis_b{self._class}"
        value = (
            self._tariff("sigma1", "sigma2 uc6s_d", "sigma3 uc3 uc6p_d")
            if self.is_domestic
            # The text adds UC3 to the consumption, which is a misprint for a product.
            else self._tariff(f"{own}_f mis uc6s_nd", f"{own}_p", f"{own}_c tras uc3 uc6p_nd")
        )
        return self.amount("S_rete", value, Text("Use of the network"), self._section("3.1.4"))

    def system(self) -> N:
        if not self.is_domestic:
            own = f"nd_b{self._class}"
            value = self._tariff(*(f"asos_{own}_{part} arim_{own}_{part}" for part in "fpc"))
        elif self.consumer.resident:
            value = self._tariff("", "", "asos_dr arim_dr")
        else:
            value = self._tariff("asos_dnr_f arim_dnr_f", "", "asos_dnr_v arim_dnr_v")
        return self.amount("S_oneri", value, Text("System charges"), self._section("3.1.5"))

    def excise(self) -> N:
        value = self._household_excise() if self.is_domestic else self._business_excise()
        return self.amount("Accisa", value, Text("Excise"), self._section("3.1.6"))

    def _household_excise(self) -> N:
        kwh, kw, resident = self.consumer
        if not resident or kw > 3:
            return self.calc.parameter("acc_c_r_h" if resident else "acc_c_nr") * self.kwh
        free = min(kwh, max(_ALLOWANCE - max(kwh - _ALLOWANCE_SHRINKS_FROM, 0), 0))
        label = Text("Free of excise: up to 1,800 kWh, less each kWh above 2,640")
        return self.calc.parameter("acc_c_r_l") * (self.kwh - self.quantity("CONS_es", free, label))

    def _business_excise(self) -> N:
        kwh, rate = self.consumer.kwh, self.calc.parameter
        if kwh <= _FIRST_STEP:
            return rate("acc_a_l_l") * self.kwh
        if kwh <= _LARGE:
            return rate("acc_a_l_l") * _FIRST_STEP + rate("acc_a_l_h") * (self.kwh - _FIRST_STEP)
        return rate("acc_a_h_l") * _FIRST_STEP + rate("acc_a_h_h") * 12

    def vat(self, taxable: N) -> N:
        rate = self.calc.parameter("iva_c" if self.is_domestic else "iva_a")
        return self.amount("IVA", rate * taxable, Text("VAT"), self._section("3.1.6"))
