#!/usr/bin/env python3
"""Checks that the manual agrees with itself and with the source. Run it at the project's root."""
import re
import sys
from pathlib import Path
from typing import Iterator

GUIDE_WORDS = 15000
PRODUCT = ("vault", "cli", "pkcs11", "tpm", "policy")
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)
CODE_SPAN = re.compile(r"(`+)(.+?)\1(?!`)", re.S)

Problem = tuple[Path, str]


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def files_in(*folders: str) -> list[Path]:
    return sorted(path for folder in folders for path in Path(folder).rglob("*") if path.is_file())


def pages() -> list[Path]:
    return [Path("README.md"), *sorted(Path("docs").rglob("*.md"))]


def prose(page: Path) -> str:
    return FENCED.sub("", read(page))


def anchors(page: Path) -> set[str]:
    """Those that GitHub gives to the page's headings."""
    found: set[str] = set()
    for heading in re.findall(r"^#+ (.*)", prose(page), re.M):
        anchor = first = re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")
        repeats = 0
        while anchor in found:
            repeats += 1
            anchor = f"{first}-{repeats}"
        found.add(anchor)
    return found


def is_there(target: Path, anchor: str) -> bool:
    return target.exists() and (not anchor or (target.suffix == ".md" and anchor in anchors(target)))


def links() -> Iterator[Problem]:
    reached = {Path("README.md").resolve()}
    for page in pages():
        for link in re.findall(r"\]\(([^)\s]+)[^)]*\)", CODE_SPAN.sub("", prose(page))):
            if re.match(r"[a-z]+:", link):
                continue
            path, _, anchor = link.partition("#")
            target = (page.parent / path if path else page).resolve()
            if not is_there(target, anchor):
                yield page, f"the link {link} leads nowhere"
            elif page.parts[0] == "docs" and not target.is_relative_to(Path("docs").resolve()):
                yield page, f"the link {link} leaves docs/, which is all that is installed"
            if target != page.resolve():
                reached.add(target)
    for page in pages():
        if page.resolve() not in reached:
            yield page, "no other page links to it"


def pages_named_in_source() -> Iterator[Problem]:
    """Comments give a page's path from the root. Messages and man pages give it from docs/."""
    for source in files_in(*PRODUCT, "docs", "tests", ".packaging", ".ci"):
        is_test = source.parts[0] == "tests"
        if source.suffix == ".md" or source.parts[:2] == ("tests", "cases"):
            continue
        text = read(source).replace("\\-", "-")
        if ".md" not in text:
            continue
        for path, anchor in re.findall(r"(\w[\w/-]*\.md)\b(?:#([\w-]+))?", text):
            inside = re.search(r"(?:\bdocs|\bdoc/bursar)/(.*)", path)
            if (inside or not is_test) and not is_there(Path("docs", inside[1] if inside else path), anchor):
                yield source, f"it names {path}{anchor and '#' + anchor}, which is not in the manual"


def source_named_in_pages() -> Iterator[Problem]:
    paths = "".join(f"/{path}\n" for path in files_in(*PRODUCT, "tests"))
    for page in [Path("docs/CONTRIBUTING.md"), *files_in("docs/internals")]:
        for _, span in CODE_SPAN.findall(prose(page)):
            if re.fullmatch(r"[a-z][a-z0-9_/]*\.(c|h|def|sh)", span) and f"/{span}\n" not in paths:
                yield page, f"there is no file {span}"


def product_source() -> list[str]:
    return [read(path) for path in files_in(*PRODUCT) if path.suffix in (".c", ".h", ".def", ".txt")]


def examples_to_copy() -> Iterator[Problem]:
    page = Path("docs/CONTRIBUTING.md")
    code = " ".join(" ".join(product_source()).split())
    for language, block in FENCED.findall(read(page)):
        for piece in re.split(r"^ *\.\.\.$", block, flags=re.M) if language in ("c", "cmake") else ():
            if " ".join(piece.split()) not in code:
                yield page, f"the source no longer has the example: {piece.strip().splitlines()[0]}"


def symptoms() -> Iterator[Problem]:
    """Each message in a table's first column is within one string, and … stands for any text."""
    page = Path("docs/guide/symptoms.md")
    tokens = r"""/\*.*?\*/|'(?:[^'\\]|\\.)+'|((?:"(?:[^"\\\n]|\\.)*"\s*(?:PRI\w+\s*|[A-Z_]+\s*)?)+)"""
    runs = [run for code in product_source() for run in re.findall(tokens, code, re.S) if run]
    strings = "\n".join("".join(re.findall(r'"((?:[^"\\]|\\.)*)"', run)) for run in runs)
    for cell in re.findall(r"^\|(.*?)\|", read(page), re.M):
        for _, message in CODE_SPAN.findall(cell):
            if not re.search(".*".join(re.escape(part.strip()) for part in message.strip("… ").split("…")), strings):
                yield page, f"no program says: {message}"


def guide_length() -> Iterator[Problem]:
    words = sum(len(read(page).split()) for page in Path("docs/guide").rglob("*.md"))
    if words >= GUIDE_WORDS:
        yield Path("docs/guide"), f"it has {words} words, and must stay under {GUIDE_WORDS}"


def main() -> int:
    checks = (links, pages_named_in_source, source_named_in_pages, examples_to_copy, symptoms, guide_length)
    problems = [problem for check in checks for problem in check()]
    for path, message in problems:
        print(f"{path}: {message}", file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
