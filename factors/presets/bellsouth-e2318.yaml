name: BellSouth E2.3.18
state: null
starts_on: 2013-07-01
citation: BellSouth Telecommunications, General Regulations, E2.3.18
terms:
  section: E2.3.18
  time_zone: America/New_York
  pvuc_name: PVUC
  pvut_name: PVUT
  pvuc_places: 0
  pvut_places: 2
  takes_pvuc3: true
  pvuc_study: originating
  pvut_study: originating
  methods: [factor, call-detail]
  third_party: customer
  pvu_on_facilities: true
  voip_rate: lower
  terminating: lower-rate
  originating_pvu_from: 2014-07-01
  clauses:
    rating: (B)
    pvuc: (C)(1)
    pvut: (C)(2)
    factor_method: (C)(3)(a)
    call_detail_method: (C)(3)(b)
assumed: [time_zone, takes_pvuc3, default_pvuc, window_days, missed_quarter, verifications_per_year,
  contact_days, agreement_days, audit_days, retention_months, records_days, verification_year,
  zero_when_records_overdue, roll_to_business_day, deviation_points, third_party]
