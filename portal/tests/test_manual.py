"""The manual names only what exists, and its first steps work as they are written."""

import re

from django.conf import settings

from portal.folders import ROOT
from portal.tests.browser import sees, visit
from portal.tests.fixtures import PASSWORD, totp
from portal.tests.processes import portal, wait_until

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
    variables = re.findall(r'_env\.\w+\("(\w+)"', (ROOT / "portal/settings.py").read_text())
    commands = [path.stem for path in ROOT.glob("*/management/commands/[a-z]*.py")]
    named = re.findall(r"`(\w+)", (ROOT / "docs/operations.md").read_text())
    assert {"PORT", "web"} <= {*variables, *commands} <= set(named)


def test_the_architecture_page_names_real_files_and_what_is_in_them():
    page = (ROOT / "docs/architecture.md").read_text()
    for path in re.findall(r"`((?:portal|factors|verification|rating)/[\w/]+\.py)`", page):
        assert (ROOT / path).exists(), path
    homes = re.findall(r"`(\w+)`\s+in\s+`((?:portal|factors|verification|rating)/[\w/]+\.py)`", page)
    assert len(homes) > 10
    for name, path in homes:
        assert re.search(rf"^(def |class )?{name}\b", (ROOT / path).read_text(), re.MULTILINE), (name, path)


def test_each_button_and_label_that_a_roles_page_names_is_in_the_product():
    paths = [*ROOT.glob("templates/**/*.html")]
    for app in settings.PRODUCT_APPS:
        paths += [path for path in ROOT.glob(f"{app}/**/*.py") if "tests" not in path.relative_to(ROOT).parts]
    product = "".join(path.read_text() for path in paths)
    # The product builds these from parts.
    composed = {"Set PVUT", "Set its own PVUT", "Issue all"}
    for role in ("carriers", "staff", "admins", "disputes", "reports", "corrections"):
        text = " ".join((ROOT / f"docs/{role}.md").read_text().split())
        names = set(re.findall(r"\*\*(.+?)\*\*", text)) - composed
        assert names, role
        assert {name for name in names if name not in product} == set(), role


# In a numbered step, "`text` as **Label**" fills a field, any other **name** is clicked, and “words” are on the page.
INSTRUCTION = re.compile(
    r"(?P<value>`[^`]+`|that file|the app's digits|12 or more characters) as \*\*(?P<field>.+?)\*\*"
    r"|\*\*(?P<control>.+?)\*\*"
    r"|“(?P<words>.+?)”"
)


class Reader:
    """Does in a browser what the manual says, and nothing else."""

    def __init__(self, page):
        self.page = page
        self.downloaded = None

    def take(self, step):
        for instruction in INSTRUCTION.finditer(step):
            if instruction["field"]:
                self.enter(instruction["value"], instruction["field"])
            elif instruction["control"]:
                self.choose(instruction["control"])
            else:
                sees(self.page, instruction["words"])

    def enter(self, value, label):
        field = self.page.locator("main").get_by_label(starting_with(label))
        if value == "that file":
            name, content = self.downloaded.suggested_filename, self.downloaded.path().read_bytes()
            field.set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
        elif value == "the app's digits":
            field.fill(totp(self.page.locator("main code").inner_text()))
        elif value == "12 or more characters":
            field.fill(PASSWORD)
        else:
            field.fill(value.strip("`"))

    def choose(self, name):
        button, link, radio = (
            self.page.get_by_role(role, name=starting_with(name)) for role in ("button", "link", "radio")
        )
        control = button.or_(link).or_(radio).first
        if "template" in name.lower():
            with self.page.expect_download() as download:
                control.click()
            self.downloaded = download.value
        else:
            control.click()
            self.page.wait_for_load_state()


def starting_with(words):
    return re.compile(rf"^\s*{re.escape(words)}\b")


def test_a_reader_gets_from_a_new_installation_to_its_first_statement(tmp_path, chromium):
    steps = re.findall(r"^\d+\. (.+(?:\n {3}.+)*)", (ROOT / "docs/first-statement.md").read_text(), re.MULTILINE)
    with portal(tmp_path / "data", "run") as site, visit(chromium, site) as page:
        page.goto(re.search(r"http\S+/setup/\S+", site.output)[0])
        reader = Reader(page)
        for step in steps:
            reader.take(" ".join(step.split()))
        sees(page, "Statement S-000001: $1,310.00", "1 Example Street", "access@telephone.example")
        wait_until(lambda: "invites you to its Factor Portal" in site.mail(), "the invitation is written", seconds=30)
        page.goto("/")
        assert "Set up the portal" not in page.locator("main").inner_text()
