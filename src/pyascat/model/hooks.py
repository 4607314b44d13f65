"""What two public methods of this folder need from the folders above it.

The package's `__init__` supplies them, so that nothing here imports upward.
"""

from collections.abc import Callable
from typing import Any

to_dataset: Callable[[Any], Any]
read_text: Callable[[Any], str]
