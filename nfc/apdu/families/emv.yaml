# EMV contactless: Books 3 and B, and the kernels of Book C.
name: EMV
payment: true
applications:
  325041592E5359532E4444463031: 2PAY.SYS.DDF01
  315041592E5359532E4444463031: 1PAY.SYS.DDF01
  A000000003: Visa
  A0000000032010: Visa Electron
  A0000000032020: V PAY
  A0000000033010: Interlink
  A0000000038010: Plus
  A0000000980840: Visa US Common Debit
  A000000025: American Express
  A000000042: Cartes Bancaires
  A000000065: JCB
  A0000001211010: Dankort
  A0000001410001: PagoBANCOMAT
  A000000152: Discover
  A0000003241010: Discover Zip
  A0000002281010: mada
  A0000002771010: Interac
  A00000033301: UnionPay
  A0000003591010: girocard
  D27600002547410100: girocard
  A000000384: eftpos
  A0000005241010: RuPay
  A000000658: Mir
  A000000672: TROY
  D5780000021010: BankAxept
commands:
  80 A8 00 00: {name: GET PROCESSING OPTIONS, telling: true}
  80 AE xx 00: {name: GENERATE AC, telling: true}
  80 2A 8E 80: {name: COMPUTE CRYPTOGRAPHIC CHECKSUM, telling: true}
  80 CA: GET DATA
  00 88: INTERNAL AUTHENTICATE
  8x 1E: {name: APPLICATION BLOCK, data: "mac:hex"}
  8x 18: {name: APPLICATION UNBLOCK, data: "mac:hex"}
  8x 16: {name: CARD BLOCK, data: "mac:hex"}
  8x 24: {name: PIN CHANGE/UNBLOCK, pin: true}
refusals:
  6283: application blocked
  6300: authentication failed
  6983: PIN blocked
  6984: try another interface
  6985: "conditions of use not satisfied: select the next application"
  6986: see the phone, and tap again
  6A81: card blocked, or function not supported
tags:
  42: {name: issuer_number, type: bcd}
  4F: adf_name
  50: {name: application_label, type: text}
  56: track1
  57: track2
  5A: pan
  5F20: {name: cardholder_name, type: text}
  5F24: {name: expiry_date, type: date}
  5F25: {name: effective_date, type: date}
  5F28: {name: issuer_country_code, type: bcd}
  5F2A: {name: currency_code, type: bcd}
  5F2D: {name: language, type: text}
  5F30: {name: service_code, type: bcd}
  5F34: {name: pan_sequence_number, type: bcd}
  5F36: {name: currency_exponent, type: bcd}
  5F50: {name: issuer_url, type: text}
  5F55: {name: issuer_country, type: text}
  82:
    name: aip
    bits:
      - [XDA supported, SDA supported, DDA supported, cardholder verification supported, terminal risk management,
         issuer authentication supported, on-device cardholder verification supported, CDA supported]
      - [EMV mode supported, "", "", "", "", "", "", relay resistance supported]
  84: df_name
  87: {name: priority, type: be}
  88: {name: directory_sfi, type: be}
  8A: {name: authorisation_response_code, type: text}
  8C: cdol1
  8D: cdol2
  8E: cvm_list
  8F: {name: ca_key_index, type: be}
  90: issuer_certificate
  91: issuer_cryptogram
  92: issuer_key_remainder
  93: signed_static_data
  94: afl
  95:
    name: tvr
    bits: &tvr
      - [offline data authentication not performed, SDA failed, ICC data missing, card on exception file, DDA failed,
         CDA failed, SDA selected]
      - [different application versions, application expired, application not yet effective, service not allowed, new card]
      - [cardholder verification failed, unrecognised CVM, PIN try limit exceeded, PIN pad absent or broken, PIN not entered,
         online PIN entered]
      - [floor limit exceeded, lower offline limit exceeded, upper offline limit exceeded, selected at random for online,
         merchant forced online]
      - [default TDOL used, issuer authentication failed, script failed before the last GENERATE AC,
         script failed after the last GENERATE AC, relay resistance threshold exceeded, relay resistance time limits exceeded,
         relay resistance performed, relay resistance not performed]
  9A: {name: transaction_date, type: date}
  9B: tsi
  9C: {name: transaction_type, type: bcd}
  9F02: {name: amount, type: bcd}
  9F03: {name: other_amount, type: bcd}
  9F06: terminal_aid
  9F07: usage_control
  9F08: application_version
  9F09: terminal_application_version
  9F0A: selection_data
  9F0D: {name: iac_default, bits: *tvr}
  9F0E: {name: iac_denial, bits: *tvr}
  9F0F: {name: iac_online, bits: *tvr}
  9F10: issuer_application_data
  9F11: {name: code_table, type: bcd}
  9F12: {name: preferred_name, type: text}
  9F13: {name: last_online_atc, type: be}
  9F15: {name: merchant_category, type: bcd}
  9F16: {name: merchant_id, type: text}
  9F17: {name: pin_tries, type: be}
  9F19: token_requestor
  9F1A: {name: terminal_country_code, type: bcd}
  9F1C: {name: terminal_id, type: text}
  9F1D: terminal_risk_data
  9F1E: {name: reader_serial_number, type: text}
  9F1F: track1_discretionary
  9F20: track2_discretionary
  9F21: {name: transaction_time, type: time}
  9F24: {name: payment_account_reference, type: text}
  9F26: application_cryptogram
  9F27: cid
  9F2A: kernel_id
  9F2D: pin_certificate
  9F32: issuer_key_exponent
  9F33: terminal_capabilities
  9F34: cvm_results
  9F35: {name: terminal_type, type: bcd}
  9F36: {name: atc, type: be}
  9F37: unpredictable_number
  9F38: pdol
  9F40: additional_terminal_capabilities
  9F41: {name: transaction_counter, type: bcd}
  9F42: {name: application_currency_code, type: bcd}
  9F44: {name: application_currency_exponent, type: bcd}
  9F45: data_authentication_code
  9F46: icc_certificate
  9F47: icc_key_exponent
  9F48: icc_key_remainder
  9F49: ddol
  9F4A: sda_tag_list
  9F4B: dynamic_signature
  9F4C: icc_nonce
  9F4D: log_entry
  9F4E: {name: merchant_name, type: text}
  9F4F: log_format
  9F66:
    name: ttq
    size: 4
    bits:
      - [mag-stripe mode supported, "", EMV mode supported, contact chip supported, offline-only reader, online PIN supported,
         signature supported, offline data authentication for online supported]
      - [online cryptogram required, CVM required, contact offline PIN supported]
      - [issuer update supported, consumer device CVM supported]
  9F6B: {name: track2, size: 19}
  9F6C:
    name: ctq
    size: 2
    bits:
      - [online PIN required, signature required, go online if offline data authentication fails,
         switch interface if offline data authentication fails, go online if expired, switch interface for cash,
         switch interface for cashback]
      - [consumer device CVM performed, issuer update supported]
  9F69: card_authentication_data
  9F7C: custom_data
---
# Kernel 2 gives some of the same tags a meaning of its own.
name: Mastercard
extends: EMV
applications:
  A000000004: Mastercard
  A0000000042203: Mastercard US Debit
  A0000000043060: Maestro
  A0000000046000: Cirrus
commands:
  80 EA:
    name: EXCHANGE RELAY RESISTANCE DATA
    data: "terminal_nonce:hex4"
    response: ":hex2 card_nonce:hex4 min_time:be2 max_time:be2 transmission_time:be2"
  80 D0: RECOVER AC
tags:
  9F5D: application_capabilities
  9F5E: data_storage_id
  9F60: track1_cryptogram
  9F61: track2_cryptogram
  9F62: pcvc3_track1
  9F63: punatc_track1
  9F64: {name: natc_track1, type: be}
  9F65: pcvc3_track2
  9F66: {name: punatc_track2, size: 2}
  9F67: {name: natc_track2, type: be}
  9F69: udol
  9F6A: unpredictable_number
  9F6B: track2
  9F6C: mag_stripe_version
  9F6E: third_party_data
