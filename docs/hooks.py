"""For MkDocs. The pages are also read in the repository, where links may lead out of docs/."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

_HEADER = "src/cpp/include/pyascat/pyascat.h"


def on_files(files: Any, config: Any) -> Any:
    root = Path(config.config_file_path).parent
    pages = {
        "changelog.md": (root / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "]("),
        "c_header.md": f"# C header\n\n```c\n{(root / _HEADER).read_text('utf-8')}```\n",
    }
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = markdown.replace(f"(../{_HEADER})", "(c_header.md)")
    return re.sub(r"\[([^\]]+)\]\(\.\./([^)#]+)[^)]*\)", r"\1 (in the source)", markdown)
