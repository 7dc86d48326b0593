"""From a workbook to a CSV file for each sheet.

`process` runs `main` in a process of its own. Calamine reads the values of XLSX, XLS and ODS, but passes over errors
and number formats, so `xlsx`, `xls` and `ods` find those cells. `web_page` and `xml_2003` read what web systems export.
"""
