"""Small FIX logs, written with | between fields."""

LOGON = "8=FIX.4.2|9=0|35=A|49=ALDR|56=EXCH|52=20260303-15:00:00|95=12|96=swo|58=rdfis|554=swordfish|10=0|"


def message(kind, **tags):
    body = "".join(f"{tag[1:]}={value}|" for tag, value in tags.items() if value is not None)
    return f"8=FIX.4.2|9=0|35={kind}|{body}10=000|"


def fill(**tags):
    usual = {"t49": "EXCH", "t56": "ALDR", "t17": "E1", "t1003": "T1", "t37": "O1", "t54": 1, "t55": "MWEZ6"}
    terms = {"t150": 2, "t31": "6.55", "t32": 10, "t60": "20260303-16:00:00"}
    return message("8", **usual | terms | tags)


def other_side(**tags):
    return fill(**{"t56": "BRCH", "t17": "E2", "t37": "O2", "t54": 2, "t60": "20260303-16:00:00.004"} | tags)


def change(number, price=None, **tags):
    usual = {"t1003": "T1", "t9021": number, "t20": 2 if price else 1, "t55": "MWEZ6"}
    return message("UCC", **usual | {"t31": price or "6.55", "t32": 10, "t60": "20260303-16:05:00"} | tags)
