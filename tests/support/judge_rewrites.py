"""judge_rewrites.py CASES [SEED] [ROUNDS]: judges rig/rewriter by the real readers. CASES has the format."""
import os
import random
import re
import sys

from real_readers import ask, read

REWRITER = (os.path.join(os.environ["BURSAR_BUILD"], "rig", "rewriter"),)
MARKS = [*"\\\"'`$%#;:=&|<>(){}[]!~*?@/+,^ -_.", "ü", "€", "🚚", "%%", "\\\\", "\\n", "${a}", "%(a)s", "]]>", " #", " ;"]
PLAIN = "Tz4-q_8.Wd"


def cases(path):
    with open(path, encoding="utf-8") as file:
        parts = re.split(r"^== (.*)\n", file.read(), flags=re.M)
    for heading, text in zip(parts[1::2], parts[2::2]):
        name, readers, *flags = heading.split(" | ")
        data = text.encode()
        if not text:
            with open(os.path.join(os.path.dirname(path), name), "rb") as file:
                data = file.read()
        options = dict(flag.partition(" ")[::2] for flag in flags)
        if "saved" in options:
            data = text.replace("\n", "\r\n").encode(options["saved"])
        yield name, readers.split(), options, data


def rewrite(name, options, data, later):
    fields = [name, options.get("dialect", "-"), data.hex(), *(value.encode().hex() for value in later)]
    return ask(REWRITER, "\t".join(fields)).split("\t")


def faults_of(readers, options, data, answer, later):
    sealed = [bytes.fromhex(value).decode(errors="replace") for value in answer[2].split(",") if value]
    for reader in readers:
        before = read(reader, data)
        if before is None and "random" in options:
            continue
        if before is None or not set(sealed) <= set(before):
            yield f"{reader} reads {before}, but {sealed} is sealed"
            continue
        for value, filled in zip([None, *later], answer[3:]):
            expected = [value if value and old in sealed else old for old in before]
            if filled != "-" and (got := read(reader, bytes.fromhex(filled))) != expected:
                yield f"{reader} reads {got} from {bytes.fromhex(filled)}, for {value!r}"
    for value, filled in zip([None, *later], answer[3:]):
        may_refuse = value not in (None, PLAIN) and (
            not value.isprintable() or re.search(options.get("refuses", "$^") or ".", value))
        if filled == "-" and not may_refuse:
            yield f"{value!r} is refused"


def awkward(chance):
    pieces = [chance.choice(MARKS if chance.random() < 0.6 else "abnstu059X") for _ in range(chance.randint(1, 5))]
    return "".join(pieces)


def judge(name, readers, options, data, chance, rounds):
    if "random" in options:
        rewritten = 0
        for _ in range(4 * rounds):
            spelt = data.replace(b"RANDOM", f"Kq7{awkward(chance)}w2Z".encode())
            if (answer := rewrite(name, options, spelt, []))[0] == "rewritten":
                rewritten += 1
                yield from (f"{spelt}: {fault}" for fault in faults_of(readers, options, spelt, answer, []))
        if rewritten == 0:
            yield "nothing was rewritten"
        return
    later = [PLAIN, "Ea4\\bio#7`x`: 'i' \"%+;}ü🚚]]>", "a\nb\tc", *(awkward(chance) for _ in range(rounds))]
    answer = rewrite(name, options, data, later)
    if "declined" in options or answer[0] != "rewritten":
        if answer[0] != "declined" or options.get("declined", "\0") not in answer[1]:
            yield f"{answer[0]}: {answer[1] if answer[0] == 'declined' else bytes.fromhex(answer[1])}"
        return
    yield from faults_of(readers, options, data, answer, later)


def main(path, seed="1", rounds="8"):
    chance = random.Random(int(seed))
    count = faults = 0
    for count, (name, readers, options, data) in enumerate(cases(path), 1):
        for fault in judge(name, readers, options, data, chance, int(rounds)):
            print(f"case {count}, {name}: {fault}", file=sys.stderr)
            faults += 1
    print(f"{count} files, {faults} faults")
    return faults > 0 or count == 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
