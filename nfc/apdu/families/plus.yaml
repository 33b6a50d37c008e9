# NXP's MIFARE Plus at security levels 0 and 3. A block number from 4000 hex names a key.
name: MIFARE Plus
native: true
products: [MIFARE Plus]
commands:
  70: &first {name: AuthenticateFirst, data: "key:reversed2 :be1 capabilities:hex", response: "challenge:hex", secures: true}
  73: *first
  72: {name: AuthenticateContinue, data: "cryptogram:hex32", response: "cryptogram:hex", secures: true}
  76: {name: AuthenticateNonFirst, data: "key:reversed2", response: "challenge:hex", secures: true}
  7A: {name: AuthenticateSectorSwitch, data: "key:reversed2 :hex", response: "challenge:hex"}
  78: ResetAuth
  30: &readEnciphered {name: ReadEncrypted, data: "block:le2 blocks mac:hex", response: "cryptogram:hex", enciphered: true}
  31: *readEnciphered
  34: *readEnciphered
  35: *readEnciphered
  32: &read {name: ReadPlain, data: "block:le2 blocks mac:hex"}
  33: *read
  36: *read
  37: *read
  A0: &writeEnciphered {name: WriteEncrypted, data: "block:le2 cryptogram:hex", response: "mac:hex", enciphered: true}
  A1: *writeEnciphered
  A2: &write {name: WritePlain, data: "block:le2 data:hex16 :hex", response: "mac:hex"}
  A3: *write
  B0: &increment {name: Increment, data: "block:le2 cryptogram:hex", response: "mac:hex", enciphered: true}
  B1: *increment
  B2: &decrement {name: Decrement, data: "block:le2 cryptogram:hex", response: "mac:hex", enciphered: true}
  B3: *decrement
  B4: &transfer {name: Transfer, data: "block:le2 mac:hex8", response: "mac:hex"}
  B5: *transfer
  B6: &incrementTransfer {name: IncrementTransfer, data: "block:le2 to_block:le2 cryptogram:hex", response: "mac:hex", enciphered: true}
  B7: *incrementTransfer
  B8: &decrementTransfer {name: DecrementTransfer, data: "block:le2 to_block:le2 cryptogram:hex", response: "mac:hex", enciphered: true}
  B9: *decrementTransfer
  C2: &restore {name: Restore, data: "block:le2 mac:hex8", response: "mac:hex"}
  C3: *restore
  A8: {name: WritePerso, data: "block:le2 data:hex"}
  AA: {name: CommitPerso, data: ":hex"}
  3C: {name: ReadSignature, data: address}
  60: GetVersion
  AF: AdditionalFrame
  F0: PreparePC
  F2: {name: ProximityCheck, data: "length nonce:hex", response: "nonce:hex"}
  FD: {name: VerifyPC, data: "mac:hex8", response: "mac:hex8"}
successes: {90: success, AF: more to come}
refusals:
  06: authentication failed
  07: too many commands
  08: wrong MAC
  09: wrong block number
  0A: no such block
  0B: command not available
  0C: wrong length
  0F: general failure
