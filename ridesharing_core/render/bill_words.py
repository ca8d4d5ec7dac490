"""One rider's bill in plain words. The results are plain text, not Markdown."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ridesharing_core.fares.rules import DEFAULT_RULE, RULES
from ridesharing_core.model.parameters import TOLERANCE
from ridesharing_core.model.rides import EMPTY
from ridesharing_core.plan.bill import Bill, SharedRide, bill_for, rounded_to_sum, simulated_bill
from ridesharing_core.plan.plan import Plan
from ridesharing_core.plan.result import Result
from ridesharing_core.plan.rider_fares import EVEN, TARIFF, fares_under, fellow_riders
from ridesharing_core.render import formats
from ridesharing_core.render.figures.captions import burden_borne, parameter_value

_NOTICEABLE_MINUTES = 0.05
_SPLITS_BURDENS_TOO = {
    "shapley_total": "This is what they add to that, averaged over every order of joining.",
    "nucleolus": "This share of that gives any part of the ride the least reason to leave.",
    "equal_saving": "This share of that saves everyone the same percentage on going alone.",
}


@dataclass(frozen=True)
class Line:
    """One row of a bill. `amount` is money in whole cents, so that the rows add up."""

    title: str
    words: str
    amount: float | None
    """None for what is not priced."""
    is_total: bool = False


def small_money(amount: float, currency: str) -> str:
    """Write the size of a gain or loss, so that a tiny amount does not read as nothing."""
    if 0 < abs(amount) < 0.005:
        return f"under {formats.money(0.01, currency)}"
    return formats.money(abs(amount), currency)


def outcome_words(saving: float, currency: str) -> str:
    """Return `saves $1.20`, `loses $0.35` or `breaks even`, for a saving in money."""
    if saving == 0:
        return "breaks even"
    verb = "saves" if saving > 0 else "loses"
    return f"{verb} {small_money(saving, currency)}"


def scheme_phrase(scheme: str) -> str:
    """Return `the tariff`, or a rule's name in quotation marks."""
    return "the tariff" if scheme == TARIFF else f"“{RULES[scheme].label}”"


def rider_names(result: Result, riders: list[int]) -> str:
    """Return `rider 7`, or `riders 7, 12 and 31`."""
    names = [*map(str, result.trips.table["rider_id"].iloc[riders])]
    noun = "riders" if len(names) > 1 else "rider"
    return f"{noun} {formats.listing(names)}"


class BillWords(ABC):
    """The sentences and rows that explain one `Bill`. With `miles`, in miles and feet."""

    def __init__(self, result: Result, bill: Bill, miles: bool) -> None:
        self._result = result
        # Whether a rider gains is decided on exact amounts, and the rows show rounded ones.
        self._exact = bill
        self._bill = bill.in_cents()
        self._miles = miles
        self._borne = burden_borne(result)
        self._own = result.tables.riders.iloc[bill.rider]
        self._name = f"Rider {result.trips.table['rider_id'].iloc[bill.rider]}"

    @abstractmethod
    def headline(self) -> str:
        """Return one sentence with the rider's outcome."""

    @abstractmethod
    def reason(self) -> str:
        """Return the main cause of the outcome."""

    @abstractmethod
    def lines(self) -> list[Line]:
        """Return the bill's rows: the walk and the delay, then the fare, then the saving."""

    @abstractmethod
    def footnote(self) -> str:
        """Return the small print on how the fare is set."""

    def amount_of(self, line: Line) -> str:
        """Write a row's amount with its cents, however large it is."""
        if line.amount is None:
            return formats.MISSING
        return formats.money(line.amount, self._result.parameters.currency, in_full=True)

    def _money(self, amount: float) -> str:
        return formats.money(amount, self._result.parameters.currency)

    def _distance(self, metres: float) -> str:
        return formats.distance(metres, self._miles)

    def _outcome(self) -> str:
        return outcome_words(self._exact.saving, self._result.parameters.currency)

    def _with_burden(self) -> str:
        """Return `with a walk of 300 m and a delay of 4.2 min`, as far as those are priced."""
        parts = []
        if self._own["walk_m"] > 0:
            parts.append(f"a walk of {self._distance(self._own['walk_m'])}")
        if self._exact.delay_cost:
            parts.append(f"a delay of {formats.duration(self._bill.times['delay'])}")
        return f"with {' and '.join(parts)}" if parts else ""

    def _no_loss_reason(self) -> str:
        """Explain the outcome of a rider who gains, or breaks even."""
        bill = self._bill
        burden = self._with_burden()
        if bill.fare < 0:
            paid = f"They are paid {self._money(-bill.fare)} to join this ride"
            return f"{paid}, {burden}." if burden else f"{paid}."
        fare = f"A fare of {self._money(bill.fare)}"
        if burden:
            fare += f", {burden},"
        against = "less than" if self._exact.saving else "the same as"
        sentence = f"{fare} costs {against} going alone, at {self._money(bill.solo_cost)}."
        delay = bill.times["delay"]
        if not self._result.parameters.value_of_time and delay >= _NOTICEABLE_MINUTES:
            sentence += f" That puts no price on arriving {formats.duration(delay)} later."
        return sentence

    def _burden_reason(self) -> str:
        """Explain the loss of a rider whose walk and delay cost more than their trip alone."""
        burden = self._with_burden().removeprefix("with ")
        return (
            f"The cost of {burden} is more than the whole trip alone, at "
            f"{self._money(self._bill.solo_cost)}. Even a free ride would not make up for it."
        )

    def _break_even_sentence(self) -> str:
        """Say above which fare the rider loses."""
        limit = f"fare above {self._money(self._bill.solo_cost - self._bill.burden)} is a loss."
        burden = self._with_burden()
        if burden:
            return f"{burden[0].upper()}{burden[1:]}, any {limit}"
        return f"Any {limit}"

    def _walk_line(self, remark: str = "") -> Line:
        words = (
            f"{self._distance(self._own['walk_to_m'])} to the pick-up and "
            f"{self._distance(self._own['walk_from_m'])} from the drop-off{remark}."
        )
        return Line("Walk", words, self._bill.walk_cost)

    def _delay_line(self) -> Line:
        """Return the row on the rider's delay. It has an amount only if delay is priced."""
        times = self._bill.times
        parameters = self._result.parameters
        parts = [part for part in ("walking", "waiting", "riding") if times[part] > 0]
        spent = ", ".join(f"{formats.number(times[part], 1)} {part}" for part in parts)
        way = "earlier" if times["delay"] <= -_NOTICEABLE_MINUTES else "later"
        words = (
            f"{formats.duration(abs(times['delay']))} {way} than alone: {spent}, "
            f"against {formats.number(times['alone'], 1)}."
        )
        if abs(times["delay"]) < _NOTICEABLE_MINUTES and not self._bill.delay_cost:
            return Line("Delay", "They arrive as soon as they would alone.", None)
        if not parameters.value_of_time:
            return Line("Delay", f"{words} Set a value of time to price it.", None)
        price = parameter_value(parameters, "value_of_time")
        return Line("Delay", f"{words} Priced at {price}.", self._bill.delay_cost)

    def _alone_line(self) -> Line:
        bill = self._bill
        how = "on foot" if bill.would_walk else "in a car of their own"
        words = f"{self._distance(bill.trip)} {how}"
        if not bill.would_walk or bill.shared is None:
            words += f", in {formats.duration(bill.times['alone'])}"
        return Line("Going alone", f"{words}.", bill.solo_cost)

    def _total_lines(self, fare_remark: str = "") -> list[Line]:
        """Return the closing rows: the fare, the whole cost, the cost alone, and the saving."""
        bill = self._bill
        lines = [Line("Credit" if bill.fare < 0 else "Fare", fare_remark, bill.fare, is_total=True)]
        if self._exact.burden:
            words = f"The fare, {self._borne} included."
            lines.append(Line("Their cost", words, bill.fare + bill.burden))
        outcome = "Loss" if self._exact.saving < 0 else "Saving"
        remark = ""
        if self._exact.saving and not bill.saving:
            remark = "Too little to show."
        return [*lines, self._alone_line(), Line(outcome, remark, abs(bill.saving), is_total=True)]

    def _fare_lines(self, parts: list[tuple[str, str, float]]) -> list[Line]:
        """Turn exact (title, words, amount) parts of the fare into rounded rows that sum to it."""
        amounts = rounded_to_sum([amount for _, _, amount in parts], self._bill.fare)
        return [
            Line(title, words, amount)
            for (title, words, _), amount in zip(parts, amounts, strict=True)
        ]


class PlannedBillWords(BillWords):
    """The bill of a rider in a plan, where the whole ride's price is split."""

    def headline(self) -> str:
        if self._bill.shared is not None:
            return f"{self._name} {self._outcome()} by sharing"
        if self._bill.would_walk:
            return f"{self._name} walks the whole way"
        return f"{self._name} rides alone"

    def reason(self) -> str:
        """Return the main cause of the outcome. For a loss: the walk, a short trip, or the rule."""
        bill = self._exact
        ride = bill.shared
        if ride is None:
            if bill.would_walk:
                return "The trip is so short that walking costs less than a car. There is no fare."
            return "The plan has nobody for them to share with, so they pay for the whole ride."
        if bill.saving >= 0:
            return self._no_loss_reason()
        break_even_fare = bill.solo_cost - bill.burden
        if break_even_fare < 0:
            return f"{self._burden_reason()} The plan keeps the total cost low, not each rider's."
        share = f"{formats.percent(bill.fare / ride.price)} of the ride's price"
        if break_even_fare < ride.price / len(ride.riders):
            trip = self._distance(bill.trip)
            return (
                f"Their own trip is only {trip}, and they pay {share}. "
                f"{self._break_even_sentence()}"
            )
        cause = "The rule"
        if bill.burden * len(ride.riders) < ride.all_burdens and RULES[bill.rule].uses_gamma:
            less = "walk less" if self._borne == "walking" else f"have less {self._borne}"
            cause = f"They {less} than the ride's average, so the rule"
        return f"{cause} charges them {share}. {self._break_even_sentence()}"

    def lines(self) -> list[Line]:
        """Return the rows, starting from the price of the whole ride."""
        bill = self._exact
        ride = bill.shared
        if ride is None:
            return [self._alone_line()]
        drive = (
            f"{len(ride.riders)} riders share a drive of {self._distance(ride.drive)}, with "
            f"{ride.stops} stops."
        )
        lines = [Line("Ride's price", drive, round(ride.price, 2))]
        if ride.all_walking > 0:
            part = formats.rate(bill.walk_cost / ride.all_walking)
            lines.append(self._walk_line(f": {part} of this ride's walking"))
        part = f"{formats.percent(bill.fare / ride.price)} of the price." if ride.price else ""
        return [*lines, self._delay_line(), *self._fare_parts(ride), *self._total_lines(part)]

    def _fare_parts(self, ride: SharedRide) -> list[Line]:
        """Return the rows that show how the rule arrives at the fare."""
        bill = self._bill
        if RULES[bill.rule].uses_gamma:
            return self._fare_lines(self._by_walking(ride))
        if bill.rule not in _SPLITS_BURDENS_TOO:
            return [Line("Share", RULES[bill.rule].description, bill.fare)]
        whole = self._money(ride.price + ride.all_burdens)
        how = _SPLITS_BURDENS_TOO[bill.rule]
        if not ride.all_burdens:
            return [Line("Share", f"The drive costs {whole}. {how}", bill.fare)]
        words = f"The drive and everyone's {self._borne} cost {whole}. {how}"
        return [
            Line("Share", words, bill.fare + bill.burden),
            Line("Paid in kind", f"Their own {self._borne}, taken off.", -bill.burden),
        ]

    def _by_walking(self, ride: SharedRide) -> list[tuple[str, str, float]]:
        """Return the parts of a fare under a rule that uses γ: share, flag fall and any cap."""
        bill = self._exact
        gamma = self._result.parameters.gamma
        parts = [("Share", "Nobody walks, so all pay alike.", ride.by_walking + ride.flag_fall)]
        if ride.all_burdens:
            share = (
                f"{formats.percent(1 - gamma)} of the price is split so that those with more "
                f"{self._borne} pay less. That gives them {formats.rate(ride.walk_weight)}."
            )
            flag_fall = f"{formats.percent(gamma)} of the price is split evenly."
            parts = [("Share", share, ride.by_walking), ("Flag fall", flag_fall, ride.flag_fall)]
        if bill.rule == DEFAULT_RULE:
            return parts
        change = bill.fare - ride.by_walking - ride.flag_fall
        if abs(change) <= self._result.money(TOLERANCE):
            return [*parts, ("Cap", "No cap changes this fare.", 0.0)]
        if change > 0:
            return [*parts, ("Cap", "They make up for riders whose fares are capped.", change)]
        return [*parts, ("Cap", "The fare stops where they would begin to lose by it.", change)]

    def footnote(self) -> str:
        """Name the rule, and say whether anyone would gain by leaving the ride."""
        rule = f"Fares are split by {scheme_phrase(self._bill.rule)}."
        ride = self._bill.shared
        if ride is None:
            return rule
        if not ride.leavers:
            return f"{rule} Nobody in this ride, alone or with others in it, would gain by leaving."
        gain = small_money(ride.leavers_gain, self._result.parameters.currency)
        cure = "No split" if ride.core_empty else "Another split"
        catch = ""
        if not ride.core_empty and self._exact.burden > self._exact.solo_cost:
            catch = ", but only by paying this rider to ride"
        return (
            f"{rule} In this ride, {rider_names(self._result, ride.leavers)} would gain {gain} by "
            f"leaving. {cure} of its price would keep everyone in{catch}."
        )


class SimulatedBillWords(BillWords):
    """The bill of a rider in a simulation, who pays the tariff or a part of each leg."""

    def headline(self) -> str:
        if self._own["pickup_call"] == EMPTY:
            return f"{self._name} walks the whole way"
        return f"{self._name} {self._outcome()} against going alone"

    def reason(self) -> str:
        """Return the main cause of the outcome. For a loss: the walk, the tariff, or detours."""
        bill = self._exact
        if bill.saving >= 0:
            return self._no_loss_reason()
        if bill.burden > bill.solo_cost:
            return self._burden_reason()
        trip = self._distance(bill.trip)
        if bill.rule == TARIFF:
            fare = self._money(bill.fare)
            return f"The tariff asks {fare} for a trip of {trip}. {self._break_even_sentence()}"
        return (
            f"They pay a part of every leg that they are aboard, detours included: "
            f"{self._distance(self._metres_aboard())} for a trip of {trip}. "
            f"{self._break_even_sentence()}"
        )

    def _metres_aboard(self) -> float:
        legs = self._result.tables.legs
        has_boarded = legs["from_call"] >= self._own["pickup_call"]
        is_aboard = has_boarded & (legs["to_call"] <= self._own["dropoff_call"])
        return float(legs["metres"][is_aboard].sum())

    def lines(self) -> list[Line]:
        """Return the rows. The price of the drive is among them unless there is a tariff."""
        if self._own["pickup_call"] == EMPTY:
            return [self._alone_line()]
        lines = []
        parts = self._tariff_parts() if self._bill.rule == TARIFF else self._split_parts()
        if self._bill.rule != TARIFF:
            lines.append(self._drive_line())
        if self._own["walk_m"] > 0:
            lines.append(self._walk_line())
        return [*lines, self._delay_line(), *self._fare_lines(parts), *self._total_lines()]

    def _drive_line(self) -> Line:
        metres = self._metres_aboard()
        others = len(fellow_riders(self._result, self._bill.rider)) - 1
        company = "with nobody else"
        if others:
            company = f"with {formats.count(others, 'other rider')} for some or all of it"
        words = f"They are aboard for {self._distance(metres)}, {company}."
        return Line("Price of the drive", words, round(self._result.money(metres), 2))

    def _split_parts(self) -> list[tuple[str, str, float]]:
        """Return the parts of a fare that is a share of each leg."""
        bill = self._exact
        if not self._own["shares"]:
            return [("Share", "There is nobody to split it with.", bill.fare)]
        if bill.rule == EVEN or not self._borne:
            return [("Share", "Each leg is split evenly among those aboard.", bill.fare)]
        gamma = self._result.parameters.gamma
        flag_fall = gamma * float(fares_under(self._result, EVEN)[bill.rider])
        share = (
            f"{formats.percent(1 - gamma)} of each leg is split so that those aboard with more "
            f"{self._borne} pay less."
        )
        return [
            ("Share", share, bill.fare - flag_fall),
            ("Flag fall", f"{formats.percent(gamma)} of each leg is split evenly.", flag_fall),
        ]

    def _tariff_parts(self) -> list[tuple[str, str, float]]:
        """Return the parts of a tariff fare: flat, by distance, and the discount for walking."""
        parameters = self._result.parameters
        passengers = int(self._own["passengers"])
        each = f", for each of {passengers} passengers." if passengers > 1 else "."
        metres = self._result.space.by_car[self._bill.rider]

        def rate(name: str) -> str:
            return parameter_value(parameters, name, self._miles)

        parts = []
        if parameters.flat_fare is not None:
            parts.append(("Flat fare", rate("flat_fare") + each, passengers * parameters.flat_fare))
        if parameters.fare_per_km is not None:
            words = f"{self._distance(metres)} at {rate('fare_per_km')}{each}"
            parts.append(
                ("By distance", words, passengers * parameters.fare_per_km * metres / 1000)
            )
        if parameters.walk_discount and self._own["walk_m"] > 0:
            discount = self._exact.fare - sum(amount for _, _, amount in parts)
            words = f"{rate('walk_discount')}, down to a free trip."
            parts.append(("Discount for walking", words, discount))
        return parts

    def footnote(self) -> str:
        if self._bill.rule != TARIFF:
            return f"Each leg is split by {scheme_phrase(self._bill.rule)}."
        split = fares_under(self._result, DEFAULT_RULE)[self._bill.rider]
        return f"The paper's split would have charged {self._money(split)}."


def words_of_bill(result: Result, rider: int, rule: str, miles: bool = False) -> BillWords:
    """Return the bill of a rider who is served, by their place in the result's trips."""
    if isinstance(result, Plan):
        return PlannedBillWords(result, bill_for(result, rider, rule), miles)
    return SimulatedBillWords(result, simulated_bill(result, rider, rule), miles)
