name: A missed window applies from its own day, though a refile on the same days takes effect later
tariff: bellsouth-ga
settings: {missed_quarter: zero}
account: {since: 2025-01-01}
pvut: 10
steps:
  - {at: "2025-01-06 09:00", do: file, pvuc: 40}
  - {at: "2025-03-01 09:00", do: declare_refile, opens: 2025-04-01, deadline: 2025-04-16, effective: 2025-06-01}
  - {at: "2025-04-30 09:00", do: check, expect: {pvuc: 40}}
  - {at: "2025-05-01 09:00", do: check, expect: {pvuc: 0, source: default}}
  - {at: "2025-07-02 09:00", do: file, pvuc: 41, expect: {effective: 2025-08-01}}
---
name: One filing inside a window and a refile meets both, and takes effect on the refile's day
tariff: bellsouth-ga
settings: {missed_quarter: zero}
account: {since: 2025-01-01}
steps:
  - {at: "2025-01-06 09:00", do: file, pvuc: 40}
  - {at: "2025-03-01 09:00", do: declare_refile, opens: 2025-02-28, deadline: 2025-04-30, effective: 2025-06-01, expect: refused}
  - {at: "2025-03-01 09:00", do: declare_refile, opens: 2025-04-10, deadline: 2025-04-30, effective: 2025-06-01}
  - {at: "2025-04-12 09:00", do: file, pvuc: 45, expect: {effective: 2025-06-01}}
  - {at: "2025-05-31 09:00", do: check, expect: {pvuc: 40}}
  - {at: "2025-06-01 09:00", do: check, expect: {pvuc: 45}}
