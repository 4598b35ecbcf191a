"""The compiled module, whose values only the package itself handles."""
from typing import Any

Client: Any
Selection: Any
FieldWrite: Any
Terms: Any


def list_jobs(ssh: str, contact: str) -> str: ...
