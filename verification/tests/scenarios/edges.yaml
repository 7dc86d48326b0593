name: Records on the last minute of the 30th day are in time, and a minute later they only start the audit clock
tariff: bellsouth-ga
account: {since: 2025-01-01}
steps:
  - {at: "2025-01-05 09:00", do: file, pvuc: 60}
  - {at: "2025-01-29 09:00", do: request_verification}
  - {at: "2025-02-28 23:59", do: provide_records}
  - {at: "2025-03-01 09:00", do: check, expect: {case: in_review}}
  - {at: "2025-03-01 10:00", do: accept}
  - {at: "2025-03-01 11:00", do: request_verification}
  - {at: "2025-04-01 00:00", do: provide_records}
  - {at: "2025-04-30 09:00", do: check, expect: {case: zeroed, pvuc: 60, contact_due: null, audit_due: 2025-06-30}}
  - {at: "2025-05-01 09:00", do: provide_records}
  - {at: "2025-05-01 09:01", do: check, expect: {pvuc: 0, audit_due: 2025-06-30}}
  - {at: "2025-05-02 09:00", do: withdraw, expect: refused}
  - {at: "2025-06-30 23:59", do: check, expect: {overdue: false}}
  - {at: "2025-07-01 00:00", do: check, expect: {overdue: true}}
  - {at: "2025-07-02 09:00", do: agree, pvuc: 30, pvuc3: 0, expect: {effective: 2025-08-01}}
  - {at: "2025-08-01 09:00", do: check, expect: {case: agreed, pvuc: 30, pvuc3: 0, overdue: false}}
---
name: A late contact goes straight to the audit, and costs the carrier nothing
tariff: bellsouth-ga
account: {since: 2025-01-01}
steps:
  - {at: "2025-01-05 09:00", do: file, pvuc: 60}
  - {at: "2025-02-03 09:00", do: request_verification}
  - {at: "2025-02-10 09:00", do: provide_records}
  - {at: "2025-02-11 09:00", do: complete_audit, pvuc: 1, expect: refused}
  - {at: "2025-03-12 23:59", do: check, expect: {overdue: false}}
  - {at: "2025-03-13 00:00", do: check, expect: {case: in_review, overdue: true, pvuc: 60}}
  - {at: "2025-03-13 00:01", do: contact}
  - {at: "2025-03-13 00:02", do: check, expect: {case: in_audit, overdue: false}}
  - {at: "2025-04-03 09:00", do: file, pvuc: 55, expect: {effective: 2025-05-01}}
  - {at: "2025-05-05 09:00", do: find_insufficient, expect: {effective: 2025-06-01}}
  - {at: "2025-05-31 09:00", do: check, expect: {pvuc: 55, audit_due: null, overdue: false}}
---
name: With no automatic zero, staff decide once the extended date has passed
tariff: bellsouth-ga
settings: {zero_when_records_overdue: false}
account: {since: 2025-01-01}
steps:
  - {at: "2025-01-05 09:00", do: file, pvuc: 60}
  - {at: "2025-02-03 09:00", do: request_verification}
  - {at: "2025-02-04 09:00", do: extend, until: 2025-03-05, expect: refused}
  - {at: "2025-02-04 09:00", do: extend, until: 2025-03-20}
  - {at: "2025-03-20 23:59", do: find_insufficient, expect: refused}
  - {at: "2025-04-20 09:00", do: check, expect: {case: awaiting_records, pvuc: 60, records_due: 2025-03-20}}
  - {at: "2025-04-20 09:00", do: extend, until: 2025-04-19, expect: refused}
  - {at: "2025-04-21 09:00", do: find_insufficient, expect: {effective: 2025-05-01}}
---
name: A rolling year, and no lapse while zeroed
tariff: bellsouth-ga
settings: {verification_year: rolling, missed_quarter: zero}
account: {since: 2025-01-01}
steps:
  - {at: "2025-01-05 09:00", do: file, pvuc: 60}
  - {at: "2025-02-03 09:00", do: request_verification}
  - {at: "2025-02-04 09:00", do: withdraw}
  - {at: "2025-02-05 09:00", do: request_verification}
  - {at: "2025-12-01 09:00", do: check, expect: {source: zeroed}}
  - {at: "2025-12-02 09:00", do: agree, pvuc: 20}
  - {at: "2026-02-02 23:59", do: request_verification, expect: refused}
  - {at: "2026-02-03 00:00", do: request_verification}
  - {at: "2026-02-03 00:01", do: check, expect: {source: default}}
