from desk.cases.models.cases import Case, Ground, Review
from desk.cases.models.filings import Call, Description, FiledTrade, Filing
from desk.cases.models.rulings import Ruling, RulingLine

__all__ = [
    "Call",
    "Case",
    "Description",
    "FiledTrade",
    "Filing",
    "Ground",
    "Review",
    "Ruling",
    "RulingLine",
]
