from .errors import ChartError as ChartError
from .agreement import draw_agreement as draw_agreement
from .style import save_figure as save_figure
from .drawing import Chart as Chart
from .drawing import draw as draw
from .spec import ChartSpec as ChartSpec
