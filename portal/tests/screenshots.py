"""Takes the manual's pictures from a new demo: `make screenshots`."""

import io
import tempfile
from pathlib import Path

from PIL import Image

from portal.folders import ROOT
from portal.tests.browser import DEMO_DAY, build_demo, follow, launched_chromium, sign_in, visit
from portal.tests.processes import portal

FOLDER = ROOT / "docs" / "images"
WIDTH = 1200
MARGIN = 36


def save(page, name, height, starting_at=None):
    """Save a band of the page, from its top or from an element, in 256 colours to keep the file small."""
    page.mouse.move(0, 0)
    top = 0
    if starting_at:
        top = starting_at.evaluate("element => element.getBoundingClientRect().top + scrollY") - MARGIN
    band = {"x": 0, "y": top, "width": WIDTH, "height": height}
    picture = Image.open(io.BytesIO(page.screenshot(animations="disabled", full_page=True, clip=band))).convert("RGB")
    path = FOLDER / f"{name}.png"
    picture.quantize().save(path, optimize=True)
    print(f"{path.relative_to(ROOT)}: {path.stat().st_size // 1024} KB")


def as_carrier(page):
    sign_in(page, "carrier")
    save(page, "home", height=820)
    page.goto("/billing/")
    follow(page, "S-0")
    page.locator("main summary", has_text="VoIP").first.click()
    save(page, "statement", height=580, starting_at=page.get_by_role("heading", name="Charges for the period"))


def as_staff(page):
    sign_in(page, "staff")
    page.goto("/board/")
    save(page, "board", height=760)
    page.goto("/cases/")
    page.get_by_role("row").filter(has_text="Negotiating").get_by_role("link", name="V-0").first.click()
    page.wait_for_load_state()
    save(page, "case", height=640)


def as_admin(page):
    sign_in(page, "admin")
    page.goto("/tariffs/")
    follow(page, "BellSouth Georgia")
    save(page, "tariff", height=940)


def take_all(data_folder):
    with (
        launched_chromium() as chromium,
        portal(data_folder, "demo", "--at", DEMO_DAY) as demo,
        visit(chromium, demo, viewport={"width": WIDTH, "height": 800}) as page,
    ):
        as_carrier(page)
        as_staff(page)
        as_admin(page)


def main():
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        data_folder = Path(scratch) / "data"
        data_folder.mkdir()
        build_demo(data_folder)
        take_all(data_folder)


if __name__ == "__main__":
    main()
