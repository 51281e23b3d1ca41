"""Time the search for similar answers as the cohort grows, and count its pointers on real answers.

Give the real ones as a CSV file with the columns question, asked and answer.
"""

import csv
import random
import sys
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.timing import heading, row
from labkit.marking.marks.copying import closest


def main(path=None):
    heading("Answers of 120 words", "All different (s)", "All copied (s)")
    choose = random.Random(0).choices
    words, weights = [f"w{k}" for k in range(1, 500)], [1 / k for k in range(1, 500)]
    for size in (300, 3000):
        different = [" ".join(choose(words, weights, k=120)) for _ in range(size)]
        copied = [f"{different[0]} {k}" for k in range(size)]
        row(size, *(f"{_seconds(texts):.2f}" for texts in (different, copied)))
    if path:
        _count(Path(path))


def _seconds(texts):
    start = time.process_time()
    closest(texts, "")
    return time.process_time() - start


def _count(path):
    answers = defaultdict(list)
    for line in csv.DictReader(path.read_text("utf-8").splitlines()):
        answers[line["question"], line["asked"]].append(line["answer"])
    pointers = 0
    for (question, asked), texts in answers.items():
        for i, j, share in closest(texts, asked):
            print(f"\n{question}, {share:.0%}:\n  {texts[i]}\n  {texts[j]}")
            pointers += 1
    sizes = [len(texts) for texts in answers.values()]
    heading("Questions", "Answers", "Pairs", "Pointers")
    row(len(sizes), sum(sizes), sum(n * (n - 1) // 2 for n in sizes), pointers)


if __name__ == "__main__":
    main(*sys.argv[1:])
