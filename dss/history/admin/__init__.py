"""The admin of the benchmark history. Importing its modules registers them."""

from dss.history.admin import campaigns, queue, records, versions

__all__ = ["campaigns", "queue", "records", "versions"]
