from typing import Any

class Kernel:
    def __init__(self, model: Any, constants: dict[str, Any]) -> None: ...
