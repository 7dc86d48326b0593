name: New York PSC No. 1
state: NY
starts_on: 2013-02-27
citation: New York PSC No. 1, Access Service, 5.VIII.K, leaf 69, revision 2
terms:
  section: 5.VIII.K
  time_zone: America/New_York
  pvuc_name: PVU-A
  pvut_name: PVU-B
  pvuc_places: 2
  pvut_places: 2
  takes_pvuc3: false
  pvuc_study: both
  pvut_study: both
  methods: [factor]
  third_party: customer
  pvu_on_facilities: false
  voip_rate: interstate
  terminating: pvu
  originating_pvu_from: 2014-07-01
  clauses:
    rating: ", first paragraph"
    pvuc: ".1"
    pvut: ".2"
    factor_method: ".3"
assumed: [time_zone, pvuc_places, pvut_places, takes_pvuc3, default_pvuc, window_days, missed_quarter, verifications_per_year,
  contact_days, agreement_days, audit_days, retention_months, records_days, verification_year,
  zero_when_records_overdue, roll_to_business_day, deviation_points, third_party]
