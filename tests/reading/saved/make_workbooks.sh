#!/usr/bin/env bash
# Has LibreOffice save one small table as an Excel 97 workbook, and as OpenDocument.
set -euo pipefail
cd "$(dirname "$0")"
printf 'Laboratory export\n\npatient,x,day,note,ratio\n"007",3.1,2015-01-07,Süd,=1/2\n"008",1234.5,1959-12-31,肝,=1/0\n' >labs.csv
for format in xls ods; do
  soffice --headless --infilter=CSV:44,34,76,1,,1033,true,true,,,,,true --convert-to "$format" labs.csv
done
rm labs.csv
