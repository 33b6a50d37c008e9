# ISO/IEC 7816-4: what holds in every application, unless its family says otherwise.
name: ISO/IEC 7816-4
commands: # the class is checked apart, since it also codes channels and secure messaging
  xx 04: DEACTIVATE FILE
  xx 0E: ERASE BINARY
  xx 20: {name: VERIFY, pin: true}
  xx 21: {name: VERIFY, pin: true}
  xx 22: MANAGE SECURITY ENVIRONMENT
  xx 24: {name: CHANGE REFERENCE DATA, pin: true}
  xx 26: {name: DISABLE VERIFICATION REQUIREMENT, pin: true}
  xx 28: {name: ENABLE VERIFICATION REQUIREMENT, pin: true}
  xx 2A: PERFORM SECURITY OPERATION
  xx 2A 9E 9A: {name: PERFORM SECURITY OPERATION, data: "challenge:hex", response: "signature:hex"}
  xx 2C: {name: RESET RETRY COUNTER, pin: true}
  xx 44: ACTIVATE FILE
  xx 46: GENERATE ASYMMETRIC KEY PAIR
  xx 47: GENERATE ASYMMETRIC KEY PAIR
  xx 70: MANAGE CHANNEL
  xx 82: {name: EXTERNAL AUTHENTICATE, data: "cryptogram:hex", response: "cryptogram:hex"}
  xx 84: {name: GET CHALLENGE, response: "challenge:hex"}
  xx 86: GENERAL AUTHENTICATE
  xx 87: GENERAL AUTHENTICATE
  xx 88: {name: INTERNAL AUTHENTICATE, data: "challenge:hex", response: "cryptogram:hex"}
  xx A2: SEARCH RECORD
  xx A4: SELECT
  xx B0: READ BINARY
  xx B1: READ BINARY
  xx B2: READ RECORD
  xx B3: READ RECORD
  xx C0: GET RESPONSE
  xx C2: ENVELOPE
  xx C3: ENVELOPE
  xx CA: GET DATA
  xx CB: GET DATA
  xx D0: WRITE BINARY
  xx D2: WRITE RECORD
  xx D6: UPDATE BINARY
  xx DA: PUT DATA
  xx DB: PUT DATA
  xx DC: UPDATE RECORD
  xx E0: CREATE FILE
  xx E2: APPEND RECORD
  xx E4: DELETE FILE
successes:
  9000: success
  62xx: warning
  6282: end of file
refusals: # 5.6
  6283: file deactivated
  63xx: warning, memory changed
  64xx: execution error
  65xx: execution error, memory changed
  6581: memory failure
  67xx: wrong length
  68xx: function of CLA not supported
  69xx: command not allowed
  6982: security status not satisfied
  6983: authentication blocked
  6984: reference data not usable
  6985: conditions of use not satisfied
  6986: no current file
  6987: secure messaging objects missing
  6988: secure messaging objects wrong
  6999: applet selection failed
  6Axx: wrong parameters
  6A80: wrong data
  6A81: function not supported
  6A82: file or application not found
  6A83: record not found
  6A84: file full
  6A86: wrong P1 or P2
  6A88: data not found
  6B00: wrong P1 or P2
  6D00: instruction not supported
  6E00: class not supported
  6F00: no diagnosis
tags:
  7C: authentication_data
files: {3F00: MF, 2F00: EF.DIR, 2F01: EF.ATR}
