"""What callers may give as the name of a file."""

import os
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]
