from rating.models.bills import Bill, Draft, Stake, Statement
from rating.models.feed import LateChange
from rating.models.rates import Rate
from rating.models.usage import Batch, Usage

__all__ = ["Batch", "Bill", "Draft", "LateChange", "Rate", "Stake", "Statement", "Usage"]
