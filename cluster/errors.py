"""What can go wrong with a cluster."""


class ClusterError(RuntimeError):
    """The cluster could not be started or reached, or was lost."""

    exit_status = 1


class SettingsError(ValueError):
    """The cluster cannot be set up as asked. The message names the cause and the fix."""

    exit_status = 2
