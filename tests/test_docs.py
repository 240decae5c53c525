"""The manual's examples run, and what it lists is what the code has."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

from taktline import hooks
from taktline.nightly.plant_file import PlantFile
from taktline.nightly.rows import COLUMNS
from tests.support.commands import taktline_command

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks(name, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page(name))


@pytest.fixture
def sample(tmp_path, monkeypatch):
    (tmp_path / "press.json").write_text(blocks("first-schedule.md", "json")[0])
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["first-schedule.md", "plugins.md"])
def test_the_python_examples_run_and_hold_their_own_assertions(sample, name):
    (code,) = blocks(name, "python")
    assert "assert" in code
    exec(code, {})


def test_the_commands_run(sample):
    for line in "".join(blocks("first-schedule.md", "sh")).splitlines():
        command, _, target = line.partition("#")[0].partition(">")
        done = taktline_command(*shlex.split(command)[1:])
        assert done.returncode == 0, line
        if target:
            Path(target.strip()).write_text(done.stdout)


def test_the_generated_pages_are_current():
    """If this fails, run python docs/generate.py."""
    for path, text in runpy.run_path(str(DOCS / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text


def test_every_hook_column_and_plant_key_is_documented():
    specified = [name for name, member in vars(hooks).items() if hasattr(member, "taktline_spec")]
    assert specified
    assert [name for name in specified if f"`{name}(" not in page("plugins.md")] == []
    sections = (PlantFile.model_fields[name].annotation for name in ("plant", "schedule", "safety", "report"))
    names = [
        *(column for columns in COLUMNS.values() for column in columns),
        *(key for each in sections for key in each.model_fields),
    ]
    assert [name for name in names if f"{name}`" not in page("connecting-a-plant.md")] == []
