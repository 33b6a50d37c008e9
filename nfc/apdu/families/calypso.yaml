# Calypso transit cards. Revision 3 uses class 00, and those before it 94.
name: Calypso
applications:
  315449432E494341: Calypso
  A000000291: Calypso
  A0000004040125: Calypso
commands:
  94 A4: {name: SELECT, telling: true}
  94 B2: {name: READ RECORD, telling: true}
  94 8A: {name: OPEN SECURE SESSION, data: "challenge:hex", response: "session_data:hex", telling: true}
  00 8A: {name: OPEN SECURE SESSION, data: "challenge:hex", response: "session_data:hex"}
  xx 8E: {name: CLOSE SECURE SESSION, data: "mac:hex", response: "mac:hex"}
  xx 04: INVALIDATE
  xx 44: REHABILITATE
  xx 20: {name: VERIFY PIN, pin: true}
  xx D8: {name: CHANGE PIN OR KEY, pin: true}
  xx 30: {name: DECREASE, data: "amount:be3", response: "counter:be3"}
  xx 32: {name: INCREASE, data: "amount:be3", response: "counter:be3"}
  xx 38: DECREASE MULTIPLE
  xx 3A: INCREASE MULTIPLE
  xx 7C: {name: SV GET, response: "session_data:hex"}
  xx B8: {name: SV RELOAD, data: "session_data:hex", response: "mac:hex"}
  xx BA: {name: SV DEBIT, data: "session_data:hex", response: "mac:hex"}
  xx BC: {name: SV UNDEBIT, data: "session_data:hex", response: "mac:hex"}
  94 84: {name: GET CHALLENGE, response: "challenge:hex"}
  94 B0: READ BINARY
  94 D2: WRITE RECORD
  94 D6: UPDATE BINARY
  94 DC: UPDATE RECORD
  94 E2: APPEND RECORD
refusals:
  6283: application invalidated
  6400: too many changes in the session
  6900: transaction counter at 0
  6988: wrong signature
tags: {C7: serial_number, 53: startup_information}
files: {
  07: environment, 08: event log, 09: contracts, 19: counters, 1D: special events, 1E: contract list,
  2001: environment, 2010: event log, 2020: contracts, 2069: counters, 2040: special events, 2050: contract list}
