"""The command line: starting, and reading large files."""

import contextlib
import functools
import tempfile
from pathlib import Path

import numpy as np

from timing import RANDOM, command, python, show


def start():
    listing = command("list", repeats=15)
    imports = python("-c", "import numpy, scipy.special", repeats=15)
    print(f"fourfold list: {listing:.2f} s, {listing / imports:.2f}× the imports (goal 1.5×)")
    for line in "analyse 7/34 1/34", "interval RR 7/34 1/34", "compare OR multinomial --n 20":
        print(f"fourfold {line}: {command(line):.2f} s")


def write_studies(path, count):
    n1, n2 = RANDOM.integers(10, 1000, (2, count))
    columns = [np.arange(count), RANDOM.binomial(n1, 0.2), n1, RANDOM.binomial(n2, 0.1), n2]
    np.savetxt(path, np.column_stack(columns), "%d", ",", header="study,x1,n1,x2,n2", comments="")


def write_subjects(path, count):
    arms, died = RANDOM.choice(["drug", "placebo"], count), RANDOM.choice(["Y", "N"], count)
    lines = (f"S{i},{arm},{event}\n" for i, (arm, event) in enumerate(zip(arms, died, strict=True)))
    path.write_text("id,arm,died\n" + "".join(lines))


def write_events(path, count, terms=None):
    """Five events a subject, and by default a term for each hundred events."""
    write_subjects(path.with_name("population.csv"), count // 5)
    ids, codes = (RANDOM.integers(0, size, count) for size in (count // 5, terms or count // 100))
    lines = (f"S{i},T{code}\n" for i, code in zip(ids, codes, strict=True))
    path.write_text("id,term\n" + "".join(lines))


def files():
    events = (
        "interval RD --subject id --group arm=drug --by term --population population.csv --file"
    )
    jobs = [
        ("studies, to CSV", write_studies, "interval RR --method koopman --format csv --file"),
        ("studies, to a table", write_studies, "interval RR --method koopman --file"),
        ("subjects", write_subjects, "analyse --group arm=drug --outcome died=Y --file"),
        ("events, 200 terms", functools.partial(write_events, terms=200), events),
        ("events, a term for 100 rows", write_events, events),
    ]
    rows = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        path = Path(folder) / "rows.csv"
        for name, write, line in jobs:
            times = []
            for count in 100_000, 1_000_000:
                write(path, count)
                times.append(command(line, path, repeats=1))
            rows.append([name, *times, times[1] / times[0]])
    show(rows, "seconds", "100,000 rows", "1,000,000 rows", "ratio", floatfmt=".1f")
