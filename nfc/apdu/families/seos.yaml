# HID's Seos, as public analyses describe it. After the authentication it uses secure messaging.
name: Seos
applications:
  A0000004400001010001: Seos
  A000000382002D000101: HID Mobile Access
  A000000382002F000101: HID Mobile Access
commands:
  80 A5: SELECT ADF
  80 15: CORE ADMINISTRATION
tags:
  06: adf_oid
  CD: algorithms
  85: cryptogram
  8E: mac
