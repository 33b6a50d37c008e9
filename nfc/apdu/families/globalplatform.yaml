# GlobalPlatform's card manager.
name: GlobalPlatform
applications:
  A0000001510000: GlobalPlatform
  A0000000030000: GlobalPlatform
commands:
  80 50: {name: INITIALIZE UPDATE, data: "challenge:hex", response: "diversification:hex10 key_version protocol session_data:hex"}
  84 82: {name: EXTERNAL AUTHENTICATE, data: "cryptogram:hex"}
  8x CA: GET DATA
  8x D8: PUT KEY
  8x E2: STORE DATA
  8x E4: DELETE
  8x E6: INSTALL
  8x E8: LOAD
  8x F0: SET STATUS
  8x F2: GET STATUS
successes: {6310: more to come}
