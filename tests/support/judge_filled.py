"""judge_filled.py CASES FOLDER: run as a job, compares what the real readers get from FOLDER's copies."""
import os
import sys

from judge_rewrites import cases
from real_readers import read


def main(path, folder):
    judged = set()
    faults = 0
    for name, readers, options, original in cases(path):
        copy = os.path.join(folder, name)
        if "/" not in name or "dialect" in options or not os.path.exists(copy):
            continue
        with open(os.environ["PGSERVICEFILE"] if readers == ["service"] else copy, "rb") as file:
            filled = file.read()
        judged.add(name)
        for reader in readers:
            before, after = read(reader, original), read(reader, filled)
            if not before or after != before:
                print(f"{name}: {reader} reads {after}, not {before}", file=sys.stderr)
                faults += 1
    print(f"{len(judged)} files, {faults} faults")
    return faults > 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
