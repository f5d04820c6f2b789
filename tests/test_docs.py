import importlib
import json
import re

import pytest
import yaml

from hccscreen.configuration.loading import validate_settings
from hccscreen.locations import PROJECT

API_PAGE = (PROJECT / "docs/python-api.md").read_text(encoding="utf-8")
PAGES = [*PROJECT.glob("*.md"), *PROJECT.glob("docs/**/*.md"), PROJECT / "config/README.md"]
PUBLIC = {
    (module, name)
    for module, *names in (re.findall(r"`([\w.]+)`", line) for line in API_PAGE.splitlines() if line.startswith("| `"))
    for name in names
}


def examples(language):
    return [
        pytest.param(text, id=f"{page.name}-{number}")
        for page in PAGES
        for number, text in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
    ]


def test_every_public_name_exists():
    assert len(PUBLIC) > 30
    assert [name for module, name in PUBLIC if not hasattr(importlib.import_module(module), name)] == []


def test_the_notebooks_use_only_public_names():
    cells = [cell for path in PROJECT.glob("notebooks/*.ipynb") for cell in json.loads(path.read_bytes())["cells"]]
    imports = re.findall(r"(?m)^from (hccscreen\S*) import (.*)", "\n".join("".join(cell["source"]) for cell in cells))
    assert imports and {(module, name) for module, names in imports for name in names.split(", ")} <= PUBLIC


def test_the_api_example_runs(capsys):
    exec(re.search(r"```python\n(.*?)```", API_PAGE, re.DOTALL)[1], {})
    assert "RestrictedMean(estimate=" in capsys.readouterr().out


@pytest.mark.parametrize("text", examples("yaml"))
def test_the_example_settings_are_valid(text, tmp_path):
    for name in re.findall(r"[\w/.]+\.(?:csv|xlsx|py|j2|bib|docx|csl)\b", text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert validate_settings(yaml.safe_load(text), tmp_path / "config.yaml").model_fields_set


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(PROJECT).as_posix())
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
