"""What can go wrong with a chart."""


class ChartError(ValueError):
    """The chart cannot be drawn as asked. The message names the cause and the fix."""

    exit_status = 2
