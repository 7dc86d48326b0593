"""The tariff's rules as plain functions of values and dates. Clause letters are those of Georgia's E2.3.20."""
