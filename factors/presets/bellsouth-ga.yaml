name: BellSouth Georgia
state: GA
starts_on: 2013-07-01
citation: BellSouth Telecommunications, Georgia Access Services Tariff, E2.3.20, pages 8.2 to 8.4
terms:
  section: E2.3.20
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
    third_party: (C)(4)
    default: (C)(5)
    updates: (D)
    verification: (E)
    review: (F)
assumed: [time_zone, records_days, deviation_points]
refiles:
  - {opens: 2014-04-28, deadline: 2014-06-01, takes_effect: 2014-07-01}
