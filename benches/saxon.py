"""The command beside Saxon-HE. Usage: saxon.py XPICK SMALL.xml LARGE.xml

For each query it checks that both give the same answer, and prints, with tabs between: a label, the
query, and the milliseconds of xpick, of Saxon, of xpick on the small file, and of Saxon's query alone.
With --kinds it reads lines of a file's name, a tab and a query, and prints Saxon's answer and time for each.
"""

import statistics
import subprocess
import sys
import time

from saxonche import PySaxonProcessor

TURNS = 3
LONG_RUN = 1000
QUERIES = {
    "Distinct ids": "count(distinct-values(//book/@id))",
    "`matches`": r"count(//book[matches(author, '^\w+\s\w+$')])",
    "`replace`": r"sum(//summary ! string-length(replace(., '(\w+)\s+', '$1-$1')))",
    "`filter`": "count(filter(//book, function($b) { $b/price > 50 }))",
    "`sort` by a key": "string(sort(//book, (), function($b) { $b/title })[100]/@id)",
    "Grouping into a map": (
        "count(map:merge(//book ! map { string(@year): . }, map { 'duplicates': 'combine' })?2001)"
    ),
    "A join by id": (
        "let $all := map:merge(//book ! map:entry(string(@id), .)) "
        "return sum(//book ! string-length($all(string(@id))/title))"
    ),
}


def run_saxon(path: str, query: str) -> None:
    """Prints the answer, then the milliseconds of the query alone."""
    processor = PySaxonProcessor(license=False)
    xpath = processor.new_xpath_processor()
    xpath.declare_namespace("map", "http://www.w3.org/2005/xpath-functions/map")
    xpath.set_context(xdm_item=processor.parse_xml(xml_file_name=path))
    start = time.perf_counter()
    answer = xpath.evaluate_single(query).string_value
    print(answer, (time.perf_counter() - start) * 1e3)


def run_kinds() -> None:
    processor = PySaxonProcessor(license=False)
    xpath = processor.new_xpath_processor()
    for prefix in ("map", "math"):
        xpath.declare_namespace(prefix, f"http://www.w3.org/2005/xpath-functions/{prefix}")
    for line in sys.stdin:
        path, query = line.rstrip("\n").split("\t")
        answer, times = "", list[float]()
        # A pause for its garbage collector distorts only the short runs.
        while len(times) < TURNS and sum(times) < LONG_RUN:
            xpath.set_context(xdm_item=processor.parse_xml(xml_file_name=path))
            start = time.perf_counter()
            answer = xpath.evaluate_single(query).string_value
            times.append((time.perf_counter() - start) * 1e3)
        print(answer, statistics.median(times), sep="\t", flush=True)


def timed(command: list[str]) -> tuple[list[str], float]:
    """The words that a command prints, and its median time in milliseconds."""
    times, words = [], []
    for _ in range(TURNS):
        start = time.perf_counter()
        words = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
        times.append((time.perf_counter() - start) * 1e3)
    return words, statistics.median(times)


def main() -> None:
    if sys.argv[1] == "--saxon":
        run_saxon(sys.argv[2], sys.argv[3])
        return
    if sys.argv[1] == "--kinds":
        run_kinds()
        return
    xpick, small, large = sys.argv[1:]
    for label, query in QUERIES.items():
        (ours,), our_time = timed([xpick, "select", query, large])
        _, small_time = timed([xpick, "select", query, small])
        (theirs, alone), their_time = timed([sys.executable, __file__, "--saxon", large, query])
        assert ours == theirs, f"{query}: {ours} and {theirs}"
        print(label, query, our_time, their_time, small_time, alone, sep="\t", flush=True)


if __name__ == "__main__":
    main()
