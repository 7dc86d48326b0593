"""The wheel carries the whole product. `runtime/test_production.py` runs it."""

import zipfile

from django.conf import settings
from hatchling.builders.wheel import WheelBuilder

from portal.folders import ROOT


def product_files(folder):
    paths = (path.relative_to(ROOT) for path in (ROOT / folder).rglob("*") if path.is_file())
    return {path.as_posix() for path in paths if not {"tests", "__pycache__"} & set(path.parts)}


def test_the_wheel_holds_every_file_of_the_product_and_no_test(tmp_path):
    expected = {name for app in settings.PRODUCT_APPS for name in product_files(app)}
    expected |= {f"portal/{name}" for folder in ("templates", "static") for name in product_files(folder)}
    assert {"factors/presets/bellsouth-ga.yaml", "portal/static/portal/portal.css"} <= expected
    (built,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(built) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
