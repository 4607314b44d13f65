"""For MkDocs. The pages are also read in the repository, where links may lead out of docs/."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File


def on_files(files: Any, config: Any) -> Any:
    changelog = Path(config.config_file_path).with_name("CHANGELOG.md")
    if changelog.exists():
        text = changelog.read_text("utf-8").replace("](docs/", "](")
        files.append(File.generated(config, "changelog.md", content=text))
        config.nav[0]["Start"].append("changelog.md")
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"\[([^\]]+)\]\(\.\./([^)#]+)[^)]*\)", r"\1 (`\2` in the source)", markdown)
