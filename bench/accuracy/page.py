"""Run every script here, and fail where docs/accuracy.md differs. `--write` brings it up to date.

On the page, `<!-- NAME -->` stands above each table. The headings are the page's own.
"""

import re
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from figures import MARK

HERE = Path(__file__).parent
PAGE, PICTURES = HERE.parents[1] / "docs/accuracy.md", HERE.parents[1] / "docs/images"
SCRIPTS = "winds terms targets speeds speed_errors rejection inversion grids land footprints storms"
SCRIPTS += " check record"
_TABLE = re.compile(r"(<!-- (.+) -->\n\n.*\n.*\n)((?:\|.*\n)*)")
_NUMBER = re.compile(r"\d+(?:\.(\d+))?")


def run(script, is_writing):
    words = [sys.executable, HERE / f"{script}.py", *[PICTURES] * is_writing]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def agree(ours, theirs):
    """Instruction sets round differently, which may move a last digit, or a count by 1 %."""
    texts = [_NUMBER.sub("0", text) for text in (ours, theirs)]
    return texts[0] == texts[1] and all(
        abs(float(a[0]) - float(b[0])) <= max(1.01 * 10 ** -len(a[1] or ""), 0.01 * float(a[0]))
        for a, b in zip(_NUMBER.finditer(ours), _NUMBER.finditer(theirs), strict=True)
    )


def main(is_writing):
    tables, page = defaultdict(str), PAGE.read_text()
    with ThreadPoolExecutor(2) as pool:
        for output in pool.map(lambda script: run(script, is_writing), SCRIPTS.split()):
            print(output)
            for part in f"\n{output}".split(f"\n{MARK}")[1:]:
                name, _, rows = part.partition("\n")
                tables[name] += rows.strip("\n") + "\n"
    del tables[""]
    if is_writing:
        PAGE.write_text(page := _TABLE.sub(lambda found: found[1] + tables[found[2]], page))
    shown = {name: rows for _, name, rows in _TABLE.findall(page)}
    stale = [name for name in {*shown, *tables} if not agree(shown.get(name, ""), tables[name])]
    if stale:
        sys.exit(
            f"{PAGE} is out of date in: {', '.join(sorted(stale))}; run 'make accuracy WRITE=1'"
        )


if __name__ == "__main__":
    main("--write" in sys.argv)
