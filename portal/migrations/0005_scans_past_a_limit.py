from typing import Any

from django.db import migrations


def turn_into_missed_scans(apps: Any, schema_editor: Any) -> None:
    """The first release took clamd's report of a file past its limits for a virus."""
    mistaken = apps.get_model("portal", "Scan").objects.filter(threat__startswith="Heuristics.Limits.Exceeded")
    scans = list(mistaken)
    if not scans:
        return
    # `migrate` puts the triggers back when it ends.
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("DROP TRIGGER IF EXISTS portal_scan_append_only ON portal_scan")
    else:
        schema_editor.execute("DROP TRIGGER IF EXISTS portal_scan_no_delete")
    for scan in scans:
        reason = f"The file, or what it unpacks to, is past a limit of the scanner: {scan.threat}."
        apps.get_model("portal", "MissedScan").objects.create(upload_id=scan.upload_id, reason=reason, at=scan.at)
    mistaken.delete()


class Migration(migrations.Migration):
    dependencies = [("portal", "0004_corrections")]
    operations = [migrations.RunPython(turn_into_missed_scans, migrations.RunPython.noop)]
