# FIDO over NFC. The first byte of NFCCTAP_MSG is the command of CTAP2.
name: FIDO
applications:
  A0000006472F0001: FIDO
commands:
  00 01: {name: U2F_REGISTER, data: "challenge:hex32 application_hash:hex32", response: "session_data:hex"}
  00 02: {name: U2F_AUTHENTICATE, data: "challenge:hex32 application_hash:hex32 :be1 key_handle:hex", response: "presence transaction_counter:be4 signature:hex"}
  00 03: {name: U2F_VERSION, response: "version:text"}
  90 10: {name: NFCCTAP_MSG, data: "session_data:hex"}
  80 10: {name: NFCCTAP_MSG, data: "session_data:hex", response: "ctap_status session_data:hex"}
  80 10 xx xx 01: {name: CTAP authenticatorMakeCredential, data: &data ":be1 session_data:hex", response: &response "ctap_status session_data:hex"}
  80 10 xx xx 02: {name: CTAP authenticatorGetAssertion, data: *data, response: *response}
  80 10 xx xx 04: {name: CTAP authenticatorGetInfo, data: *data, response: "ctap_status cbor:hex"}
  80 10 xx xx 06: {name: CTAP authenticatorClientPIN, data: *data, response: *response}
  80 10 xx xx 07: {name: CTAP authenticatorReset, data: *data, response: *response}
  80 10 xx xx 08: {name: CTAP authenticatorGetNextAssertion, data: *data, response: *response}
  80 10 xx xx 09: {name: CTAP authenticatorBioEnrollment, data: *data, response: *response}
  80 10 xx xx 0A: {name: CTAP authenticatorCredentialManagement, data: *data, response: *response}
  80 10 xx xx 0B: {name: CTAP authenticatorSelection, data: *data, response: *response}
  80 10 xx xx 0C: {name: CTAP authenticatorLargeBlobs, data: *data, response: *response}
  80 10 xx xx 0D: {name: CTAP authenticatorConfig, data: *data, response: *response}
  80 11: {name: NFCCTAP_GETRESPONSE, response: "session_data:hex"}
  80 12: NFCCTAP_CONTROL
successes: {9100: still working}
refusals: # those of one byte are CTAP's
  6985: the user's presence is needed
  01: invalid command
  02: invalid parameter
  03: invalid length
  11: unexpected CBOR type
  12: invalid CBOR
  14: missing parameter
  19: credential excluded
  26: unsupported algorithm
  27: operation denied
  28: key store full
  2B: unsupported option
  2C: invalid option
  2E: no credentials
  2F: the user did not act in time
  30: not allowed
  31: wrong PIN
  32: PIN blocked
  33: PIN authentication invalid
  34: PIN authentication blocked
  35: no PIN is set
  36: PIN required
  37: PIN against the policy
  3B: the user's presence is needed
