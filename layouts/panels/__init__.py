"""The tabs that analyse the system, beside those that list its zeros and crossings."""

from layouts.panels.chart import CHART
from layouts.panels.decay import DECAY
from layouts.panels.margins import MARGINS
from layouts.panels.pade import PADE
from layouts.panels.response import RESPONSE

PANELS = (DECAY, MARGINS, RESPONSE, PADE, CHART)
