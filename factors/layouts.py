from factors.studies.call_layouts import CALLS
from factors.studies.subscriptions import SUBSCRIPTIONS

LAYOUTS = [CALLS, SUBSCRIPTIONS]
