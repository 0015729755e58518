"""What can go wrong with a store."""


class StoreError(ValueError):
    """The store cannot be used as asked. The message names the cause and the fix."""

    exit_status = 2


class DamagedStore(StoreError):
    """Data that the store should hold is missing or fails its checksum."""

    exit_status = 1


class StoreBusy(StoreError):
    """Another run is writing to the store."""

    exit_status = 1
