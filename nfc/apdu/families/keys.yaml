# Keys in phones. Home Key and Aliro both derive from the Car Connectivity Consortium's Digital Key.
name: Digital Key
applications:
  A000000809434343444B: Digital Car Key
  A0000008580101: Apple Home Key
  A0000008580102: Apple Home Key configuration
commands:
  80 80: AUTH0
  80 81: {name: AUTH1, response: "cryptogram:hex", enciphered: true}
  8x C9: {name: EXCHANGE, data: "cryptogram:hex", response: "cryptogram:hex", enciphered: true}
  80 3C: CONTROL FLOW
tags:
  4C: transaction_nonce
  4D: reader_id
  5C: versions
  86: device_ephemeral_key
  87: reader_ephemeral_key
  9D: cryptogram
  9E: signature
---
name: Aliro
extends: Digital Key
applications:
  A000000909ACCE5501: Aliro
  A000000909ACCE5502: Aliro step-up
commands:
  x0 D1: LOAD CERT
  90 80: AUTH0
  90 81: {name: AUTH1, response: "cryptogram:hex", enciphered: true}
tags:
  53: cryptogram
