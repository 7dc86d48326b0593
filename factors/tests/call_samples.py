"""Invented call files, each of which holds the same calls, and the one answer that each needs."""

from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"
NEED_NO_ANSWER = [
    "ordinary/asterisk-both-ways.csv",
    "ordinary/calls-base.csv",
    "ordinary/calls-billable-duration.csv",
    "ordinary/calls-cic-null.csv",
    "ordinary/calls-disposition.csv",
    "ordinary/calls-html.xls",
    "ordinary/calls-inbound.csv",
    "ordinary/calls-orig-term.csv",
    "ordinary/calls-second-sheet-no-header.xlsx",
    "ordinary/calls-sheet-per-month.xlsx",
    "ordinary/calls-sip-uri.csv",
    "ordinary/calls-totals-row.csv",
    "ordinary/calls-zip-3-months.zip",
    "switches/freepbx.csv",
    "switches/freepbx-blank-channel.csv",
    "switches/freeswitch-asterisk-template.csv",
]
# The end user's column, and the values that mean IP.
ANSWERS = {
    "ordinary/calls-ip-address-column.csv": ("Trunk", "sip*"),
    "ordinary/calls-millis.csv": ("Trunk", "IP"),
    "switches/bandwidth.csv": ("DestinationIP", "192.0.2.10"),
    "switches/broadworks.csv": ("32", "sip*"),
    "switches/cucm.csv": ("destDeviceName", "SEP*"),
    "switches/freeswitch.csv": ("13", "voip*"),
    "switches/fusionpbx.csv": ("accountcode", "voip*"),
    "switches/sansay.csv": ("33", "000200"),
    "switches/telnyx.csv": ("Billing group", "hosted"),
}
