# Passes in phones' wallets, as public analyses describe them. One AID serves both wallets.
name: Google Smart Tap
applications:
  A000000476D00001: Google Smart Tap
commands:
  90 53: {name: NEGOTIATE SECURE CHANNEL, data: "session_data:hex", response: "session_data:hex"}
  90 50: {name: GET DATA, data: "session_data:hex", response: "cryptogram:hex", enciphered: true}
  90 C0: {name: GET MORE DATA, response: "cryptogram:hex", enciphered: true}
  90 52: {name: PUSH DATA, data: "session_data:hex", response: "session_data:hex"}
successes: {9001: no passes, 9100: more to come}
refusals:
  92xx: passing failure
  93xx: the user must act
  9302: the user must choose a pass
  94xx: wrong request
  9406: too many requests
  95xx: lasting failure
tags:
  C2: device_nonce
  C3: device_ephemeral_key
  DF6E: device_nonce
---
name: Apple VAS
extends: Google Smart Tap
applications:
  4F53452E5641532E3031: VAS
commands:
  80 CA 01: {name: GET VAS DATA, enciphered: true}
refusals:
  6287: the pass is not activated
  6984: the user must act
  6A83: no such pass
tags:
  50: {name: wallet, type: text}
  9F21: vas_version
  9F22: terminal_version
  9F23: mobile_capabilities
  9F24: nonce
  9F25: pass_type_hash
  9F26: terminal_capabilities
  9F27: cryptogram
  9F28: terminal_nonce
  9F29: {name: merchant_url, type: text}
  9F2A: mobile_token
  9F2B: filter
