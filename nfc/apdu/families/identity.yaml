# Passports: ICAO Doc 9303, parts 10 and 11.
name: eMRTD
applications:
  A0000002471001: eMRTD
commands:
  00 22 C1 A4: {name: "MSE:Set AT", telling: true}
  0x 22 41 A6: {name: "MSE:Set KAT", data: "ephemeral_key:hex"}
refusals: {6300: authentication failed}
tags:
  5F01: {name: lds_version, type: text}
  5F36: {name: unicode_version, type: text}
  5C: data_groups
files: {
  011C: EF.CardAccess, 011D: EF.SOD, 011E: EF.COM, 1C: EF.CardAccess, 1D: EF.SOD, 1E: EF.COM,
  0101: EF.DG1, 0102: EF.DG2, 0103: EF.DG3, 0104: EF.DG4, 0105: EF.DG5, 0106: EF.DG6, 0107: EF.DG7, 0108: EF.DG8,
  0109: EF.DG9, 010A: EF.DG10, 010B: EF.DG11, 010C: EF.DG12, 010D: EF.DG13, 010E: EF.DG14, 010F: EF.DG15, 0110: EF.DG16,
  01: EF.DG1, 02: EF.DG2, 03: EF.DG3, 04: EF.DG4, 05: EF.DG5, 06: EF.DG6, 07: EF.DG7, 08: EF.DG8,
  09: EF.DG9, 0A: EF.DG10, 0B: EF.DG11, 0C: EF.DG12, 0D: EF.DG13, 0E: EF.DG14, 0F: EF.DG15, 10: EF.DG16}
---
# Mobile driving licences: ISO/IEC 18013-5. The engagement before it is NDEF.
name: mDL
applications:
  A0000002480400: mDL
commands:
  x0 C3: {name: ENVELOPE, data: "cryptogram:hex", response: "cryptogram:hex", enciphered: true}
---
name: PIV
applications:
  A00000030800001000: PIV
tags: {5C: object, 53: content}
---
name: OpenPGP
applications:
  D27600012401: OpenPGP
