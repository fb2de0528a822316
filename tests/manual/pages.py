"""Runs the examples of the manual. `python tests/manual/pages.py` writes their output and pictures anew.

A `python` block is followed by a `text` block with what it prints. A `console` block holds commands and what
a terminal shows of them. A `csv` block is saved under the file name that the text before it gives.
"""

import contextlib
import io
import re
import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt

from actuarium.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"```(python|console|csv)\n(.*?)```\n(?:\n```text\n.*?```\n)?", re.DOTALL)


class Terminal(io.StringIO):
    def isatty(self):
        return True


def shown_by(line):
    with (
        contextlib.redirect_stdout(Terminal()) as output,
        contextlib.redirect_stderr(io.StringIO()) as errors,
    ):
        status = main(shlex.split(line)[2:])
    assert status == 0, errors.getvalue()
    return f"{line}\n{errors.getvalue()}{output.getvalue()}"


def with_fresh_output(text):
    """The page, once its examples have run in the current folder."""
    names = {}

    def run(example):
        language, code = example.groups()
        if language == "csv":
            Path(re.findall(r"`([\w-]+\.csv)`", text[: example.start()])[-1]).write_text(code)
            return example[0]
        if language == "console":
            lines = [line for line in code.splitlines() if line.startswith("$ actuarium ")]
            return f"```console\n{''.join(map(shown_by, lines))}```\n"
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, names)
        plt.close("all")
        return f"```python\n{code}```\n" + f"\n```text\n{output.getvalue()}```\n" * bool(output.getvalue())

    return EXAMPLE.sub(run, text)


if __name__ == "__main__":
    matplotlib.use("agg")
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            page.write_text(with_fresh_output(page.read_text("utf-8")), "utf-8")
            for picture in Path().glob("*.png"):
                shutil.copy(picture, ROOT / "docs" / "images")
