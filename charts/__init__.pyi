from .drawing import Chart as Chart
from .drawing import draw as draw
from .errors import ChartError as ChartError
from .spec import ChartSpec as ChartSpec
