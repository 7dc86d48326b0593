name: AT&T South Dakota
state: SD
starts_on: 2013-07-01
citation: AT&T, South Dakota Access and Interconnection Services Tariff, 2.3.10
terms:
  section: 2.3.10
  time_zone: America/Chicago
  pvuc_name: PVUC
  pvut_name: PVUT
  pvuc_places: 0
  pvut_places: 0
  takes_pvuc3: false
  pvuc_study: originating
  pvut_study: terminating
  methods: [factor, call-detail]
  third_party: customer
  pvu_on_facilities: true
  voip_rate: lower
  terminating: pvu
  originating_pvu_from: 2014-07-01
  clauses:
    rating: (B)
    pvuc: (C)(1)
    pvut: (C)(2)
    factor_method: (C)(3)(a)
    call_detail_method: (C)(3)(b)
    default: (C)(3)(c)
assumed: [time_zone, starts_on, takes_pvuc3, window_days, missed_quarter, verifications_per_year,
  contact_days, agreement_days, audit_days, retention_months, records_days, verification_year,
  zero_when_records_overdue, roll_to_business_day, deviation_points, third_party]
