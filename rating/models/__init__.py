from rating.models.bills import Bill, Draft, Stake, Statement, Trouble
from rating.models.calls import CallDetail, CallExport, Tie
from rating.models.disputes import Dispute
from rating.models.feed import LateChange
from rating.models.figures import CarrierSums, Figures, MonthSums
from rating.models.forecasts import Forecast, PeriodForecast
from rating.models.rates import ElementRename, Rate
from rating.models.usage import Batch, OpenQuestion, Usage

__all__ = [
    "Batch",
    "Bill",
    "CallDetail",
    "CallExport",
    "CarrierSums",
    "Dispute",
    "Draft",
    "ElementRename",
    "Figures",
    "Forecast",
    "LateChange",
    "MonthSums",
    "OpenQuestion",
    "PeriodForecast",
    "Rate",
    "Stake",
    "Statement",
    "Tie",
    "Trouble",
    "Usage",
]
