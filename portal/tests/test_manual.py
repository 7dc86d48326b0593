"""The manual names only what exists."""

import re

from portal.folders import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_every_link_leads_to_a_file_and_a_heading():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page.name, name)
            headings = re.findall(r"^#+ (.+)", target.read_text().lower(), re.MULTILINE) if anchor else [""]
            anchors = [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]
            assert anchor in anchors, (page.name, name, anchor)


def test_each_clause_has_its_home_and_its_test():
    rows = re.findall(r"`(\w+)\.([\w.]+)\.(\w+)` \| `(test_\w+)`", (ROOT / "docs/rules.md").read_text())
    assert len(rows) > 20
    for app, module, name, test in rows:
        home = (ROOT / app / module.replace(".", "/")).with_suffix(".py").read_text()
        assert re.search(rf"^(def |class )?{name}\b", home, re.MULTILINE), name
        assert any(f"def {test}(" in path.read_text() for path in ROOT.glob("*/tests/**/test_*.py")), test


def test_every_setting_and_command_is_on_the_operations_page():
    settings = re.findall(r'_env\.\w+\("(\w+)"', (ROOT / "portal/settings.py").read_text())
    commands = [path.stem for path in ROOT.glob("*/management/commands/[a-z]*.py")]
    named = re.findall(r"`(\w+)", (ROOT / "docs/operations.md").read_text())
    assert {"PORT", "web"} <= {*settings, *commands} <= set(named)


def test_the_architecture_page_names_real_files_and_what_is_in_them():
    page = (ROOT / "docs/architecture.md").read_text()
    for path in re.findall(r"`((?:portal|factors|verification|rating)/[\w/]+\.py)`", page):
        assert (ROOT / path).exists(), path
    homes = re.findall(r"`(\w+)`\s+in\s+`((?:portal|factors|verification|rating)/[\w/]+\.py)`", page)
    assert len(homes) > 10
    for name, path in homes:
        assert re.search(rf"^(def |class )?{name}\b", (ROOT / path).read_text(), re.MULTILINE), (name, path)
