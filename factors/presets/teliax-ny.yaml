name: Teliax New York
state: NY
starts_on: 2018-12-17
citation: Teliax, Inc., New York PSC No. 2, Access Service, 2.18, leaf 36
terms:
  section: "2.18"
  time_zone: America/New_York
  pvuc_name: PVU-A
  pvut_name: PVU-B
  pvuc_places: 2
  pvut_places: 2
  takes_pvuc3: false
  pvuc_study: both
  pvut_study: both
  methods: [factor]
  third_party: pvu
  pvu_on_facilities: false
  voip_rate: interstate
  terminating: pvu
  originating_pvu_from: 2014-07-01
  clauses:
    rating: ", first paragraph"
    pvuc: .1.A
    pvut: .1.B
    factor_method: ".1"
    third_party: ".1"
assumed: [time_zone, pvuc_places, pvut_places, takes_pvuc3, default_pvuc, method, window_days, missed_quarter, verifications_per_year,
  contact_days, agreement_days, audit_days, retention_months, records_days, verification_year,
  zero_when_records_overdue, roll_to_business_day, deviation_points]
