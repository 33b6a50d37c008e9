# The NFC Forum's Type 4 tag.
name: NDEF
applications:
  D27600008501: NDEF
files: {E103: capability container}
