name: A first filing may come on any day, even before a refile's deadline
tariff: bellsouth-ga
account: {since: 2014-02-01}
steps:
  - {at: "2014-02-20 09:00", do: file, pvuc: 10, expect: {effective: 2014-03-01}}
  - {at: "2014-04-27 23:59", do: file, pvuc: 11, expect: refused}
  - {at: "2014-04-28 00:00", do: file, pvuc: 12, expect: {effective: 2014-07-01}}
  - {at: "2014-06-30 09:00", do: check, expect: {pvuc: 10}}
  - {at: "2014-07-01 09:00", do: check, expect: {pvuc: 12}}
---
name: An account that never filed and missed the refile waits for a window
tariff: bellsouth-ga
account: {since: 2014-06-01}
steps:
  - {at: "2020-02-20 09:00", do: file, pvuc: 10, expect: refused}
  - {at: "2020-04-01 09:00", do: file, pvuc: 10}
---
name: An account that began the day after the refile's deadline did not miss it
tariff: bellsouth-ga
account: {since: 2014-06-02}
steps:
  - {at: "2014-06-03 09:00", do: file, pvuc: 10, expect: {effective: 2014-07-01}}
---
name: South Dakota's day ends in Chicago
tariff: att-sd
steps:
  - {at: "2025-01-05 09:00", do: file, pvuc: 10}
  - {at: "2025-04-17T00:59:59-04:00", do: file, pvuc: 11}
  - {at: "2025-04-17T01:00:00-04:00", do: file, pvuc: 12, expect: refused}
---
name: A window that would close on a Saturday rolls past Martin Luther King Day
tariff: bellsouth-ga
settings: {roll_to_business_day: on}
account: {since: 2026-01-01}
steps:
  - {at: "2026-10-05 09:00", do: file, pvuc: 10}
  - {at: "2027-01-19 23:59", do: file, pvuc: 11}
  - {at: "2027-01-20 00:00", do: file, pvuc: 12, expect: refused}
---
name: A company that reads the window as closing on the 15th, and rounds
tariff: bellsouth-ga
settings: {window_days: 14, round_pvu: true}
account: {since: 2025-01-01}
pvut: 10
steps:
  - {at: "2025-01-15 23:59", do: file, pvuc: 5}
  - {at: "2025-01-16 00:00", do: file, pvuc: 6, expect: refused}
  - {at: "2025-02-01 00:00", do: check, expect: {pvu_usage: 15}}
---
name: With no PVUT there is no PVU, and a change of PVUT cannot reach back
tariff: bellsouth-ga
account: {since: 2025-01-01}
steps:
  - {at: "2025-01-05 09:00", do: file, pvuc: 40}
  - {at: "2025-02-05 09:00", do: check, expect: {pvu_usage: null, pvu_third_party: 40}}
  - {at: "2025-02-05 09:00", do: set_pvut, value: 10, effective: 2025-01-01}
  - {at: "2025-02-05 09:00", do: set_pvut, value: 20, effective: 2025-02-04, expect: refused}
  - {at: "2025-02-05 09:00", do: set_pvut, value: 20, effective: 2025-02-05}
  - {at: "2025-02-05 09:00", do: check, as_of: 2025-02-04, expect: {pvu_usage: 46}}
  - {at: "2025-02-05 09:00", do: check, expect: {pvu_usage: 52}}
---
name: A lapse falls on the account's own bill day
tariff: bellsouth-ga
settings: {missed_quarter: zero}
account: {since: 2025-01-01, bill_day: 17}
steps:
  - {at: "2025-01-16 09:00", do: file, pvuc: 20, expect: {effective: 2025-01-17}}
  - {at: "2025-05-16 09:00", do: check, expect: {pvuc: 20}}
  - {at: "2025-05-17 09:00", do: check, expect: {pvuc: 0, source: default}}
