"""Reads lines of JSON, each a pattern and a text, and prints where Python's `re` first matches."""

import json
import re
import sys

for line in sys.stdin:
    pattern, text = json.loads(line)
    # In XPath, a reference to a group that has matched nothing is the empty string.
    found = re.search(re.sub(r"\\(\d)", r"(?(\1)\\\1|)", pattern), text)
    print(json.dumps(found and [text[: found.start()], found.group()]))
