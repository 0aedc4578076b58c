"""Rules 2.3.2 and 5.5: what an order's FIX messages must hold, and which orders can exist."""

from collections.abc import Mapping

from desk.rules.terms import Step

RECORDS = "Rule 2.3.2"
TYPES = "Rule 5.5"

Tags = Mapping[int, str]

NEW, REPLACE, CANCEL = ("D", "AB"), ("G", "AC"), ("F",)
REQUESTS = (*NEW, *REPLACE, *CANCEL)
REPORT, CANCEL_REJECT = "8", "9"
FILLS = ("1", "2", "F")

ORDER_TYPES = {"1": "Market", "2": "Limit", "3": "Stop-market", "4": "Stop-limit"}
TIMES_IN_FORCE = {"0": "Day", "1": "GTC", "3": "IOC", "4": "FOK", "6": "GTD"}
_LIMITED, _STOPS = ("2", "4"), ("3", "4")
_BARRED = {"1": ("0", "1", "6"), "3": ("3", "4"), "4": ("3", "4")}

NAMES = {
    1: "Account",
    11: "Client Order ID",
    17: "Execution ID",
    31: "Last Price",
    32: "Last Size",
    37: "Order ID",
    38: "Order Quantity",
    39: "Order Status",
    40: "Order Type",
    41: "Original Client Order ID",
    44: "Price",
    50: "Operator ID",
    52: "Sending Time",
    54: "Side",
    55: "Instrument ID",
    59: "Time in Force",
    60: "Transaction Time",
    99: "Trigger Price",
    115: "MPID",
    142: "Operator Location",
    150: "Execution Type",
    151: "Leaves Quantity",
    204: "Customer or Firm",
    1028: "Manual Order Indicator",
    1031: "Customer Order Handling Instruction",
    9702: "CTI Code",
}
_ON_EVERY_REQUEST = {11, 50, 52, 55, 60, 115}
_ON_A_NEW_ORDER = {1, 38, 40, 54, 59, 142, 204, 1028, 1031, 9702}


def required(tags: Tags) -> set[int]:
    """The rule lists its tags "as applicable". Tags 58, 110, 378 and 7928 apply only when they are used."""
    kind = tags.get(35)
    if kind == REPORT:
        accepted = set() if tags.get(150) == "8" else {17, 37, 54, 55, 151}
        return {11, 39, 52, 150} | accepted | ({31, 32, 60} if tags.get(150) in FILLS else set())
    if kind not in REQUESTS:
        return set()
    # A change may name its order by the exchange's ID instead.
    needed = _ON_EVERY_REQUEST | (_ON_A_NEW_ORDER if kind in NEW else set() if tags.get(37) else {41})
    if kind not in CANCEL:
        needed |= {38} | ({44} if tags.get(40) in _LIMITED else set())
        needed |= {99} if tags.get(40) in _STOPS else set()
    return needed


def missing(tags: Tags) -> list[Step]:
    absent = [f"{NAMES[tag]} ({tag})" for tag in sorted(required(tags)) if not tags.get(tag)]
    return [Step(RECORDS, f"Missing {', '.join(absent)}.")] if absent else []


def impossible(tags: Tags) -> list[Step]:
    """For the terms of an order as entered. The exchange may approve more types, so others pass."""
    order_type, in_force = tags.get(40, ""), tags.get(59, "")
    faults = []
    if in_force and in_force not in TIMES_IN_FORCE:
        faults.append("The time in force (59) is none of Day, GTC, GTD, IOC and FOK.")
    if in_force in _BARRED.get(order_type, ()):
        faults.append(f"A {ORDER_TYPES[order_type].lower()} order cannot be {TIMES_IN_FORCE[in_force]}.")
    if tags.get(35) in ("AB", "AC") or tags.get(167) == "MLEG":
        if order_type in _STOPS:
            faults.append("A spread cannot be a stop order.")
        if in_force == "4":
            faults.append("A spread cannot be FOK.")
        if tags.get(110, "").strip("0."):
            faults.append("A spread cannot have a minimum quantity.")
    return [Step(TYPES, fault) for fault in faults]
