from .errors import ChartError as ChartError
