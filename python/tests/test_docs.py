import re
import subprocess
import sys
from pathlib import Path

import pytest

import dcpinn

ROOT = Path(__file__).parents[2]
FENCED = re.compile(r"^```(\w*) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python\n" in page.read_text("utf-8")
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_python_of_each_page_runs(page):
    program = ""
    for language, name, text in FENCED.findall(page.read_text("utf-8")):
        if name and name != "fragment":
            Path(name).write_text(text, "utf-8")
        elif language == "python" and not name:
            program += text
    Path("page.py").write_text(program, "utf-8")
    printed = subprocess.check_output([sys.executable, "page.py"], text=True)
    assert printed and "unsolved" not in printed


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text("utf-8")
    members = [
        *vars(dcpinn.Model),
        *vars(dcpinn.Result),
        *dcpinn.Result.__annotations__,
    ]
    for name in [*dcpinn.__all__, *members]:
        assert name.startswith("_") or re.search(rf"[`.]{name}\b", manual), name
