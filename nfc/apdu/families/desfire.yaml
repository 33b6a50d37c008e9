# NXP's DESFire up to EV3, DESFire Light and NTAG 4xx DNA.
name: MIFARE DESFire
native: true
wrapped: true
products: [MIFARE DESFire, NTAG 4]
applications:
  D2760000850100: NDEF
commands:
  0A: {name: Authenticate, data: key, response: "challenge:hex", secures: true}
  1A: {name: AuthenticateISO, data: key, response: "challenge:hex", secures: true}
  AA: {name: AuthenticateAES, data: key, response: "challenge:hex", secures: true}
  71: {name: AuthenticateEV2First, data: "key :be1 capabilities:hex", response: "challenge:hex", secures: true}
  77: {name: AuthenticateEV2NonFirst, data: key, response: "challenge:hex", secures: true}
  AF: {name: AdditionalFrame, data: ":hex"}
  45: {name: GetKeySettings, response: "key_settings:hex1 keys:hex1"}
  54: {name: ChangeKeySettings, data: "cryptogram:hex", enciphered: true}
  C4: {name: ChangeKey, data: "key cryptogram:hex", enciphered: true}
  C6: {name: ChangeKeyEV2, data: "key_set key cryptogram:hex", enciphered: true}
  55: {name: RollKeySet, data: key_set}
  56: {name: InitializeKeySet, data: "key_set key_type"}
  57: {name: FinalizeKeySet, data: "key_set version"}
  64: {name: GetKeyVersion, data: "key :hex", response: key_version}
  CA: {name: CreateApplication, data: "aid:reversed3 key_settings:hex1 keys:hex1 :hex"}
  C9: {name: CreateDelegatedApplication, data: "aid:reversed3 slot:le2 slot_version quota:le2 :hex"}
  69: {name: GetDelegatedInfo, data: "slot:le2"}
  DA: {name: DeleteApplication, data: "aid:reversed3 :hex"}
  6A: GetApplicationIDs
  6D: GetDFNames
  61: GetISOFileIDs
  6E: {name: FreeMemory, response: "free_bytes:le3"}
  5A: {name: SelectApplication, data: "aid:reversed3 :hex"}
  FC: FormatPICC
  60: GetVersion
  51: {name: GetCardUID, response: "cryptogram:hex", enciphered: true}
  5C: {name: SetConfiguration, data: "option cryptogram:hex", enciphered: true}
  6F: GetFileIDs
  F5: {name: GetFileSettings, data: file, response: "file_type communication:hex1 access_rights:reversed2"}
  F6: {name: GetFileCounters, data: file}
  F7: GetTTStatus
  5F: {name: ChangeFileSettings, data: "file :hex"}
  CD: {name: CreateStdDataFile, data: "file settings:hex"}
  CB: {name: CreateBackupDataFile, data: "file settings:hex"}
  CC: {name: CreateValueFile, data: "file communication:hex1 access_rights:reversed2 lower_limit:signed4 upper_limit:signed4 value:signed4 options:hex1"}
  C1: {name: CreateLinearRecordFile, data: "file settings:hex"}
  C0: {name: CreateCyclicRecordFile, data: "file settings:hex"}
  CE: {name: CreateTransactionMACFile, data: "file communication:hex1 access_rights:reversed2 key_option cryptogram:hex"}
  DF: {name: DeleteFile, data: file}
  BD: &read {name: ReadData, data: "file offset:le3 length:le3"}
  AD: *read
  3D: &write {name: WriteData, data: "file offset:le3 length:le3 :hex"}
  8D: *write
  6C: {name: GetValue, data: file}
  0C: {name: Credit, data: "file :hex"}
  DC: {name: Debit, data: "file :hex"}
  1C: {name: LimitedCredit, data: "file :hex"}
  3B: &writeRecord {name: WriteRecord, data: "file offset:le3 length:le3 :hex"}
  8B: *writeRecord
  BB: &readRecords {name: ReadRecords, data: "file record:le3 records:le3"}
  AB: *readRecords
  DB: &updateRecord {name: UpdateRecord, data: "file record:le3 offset:le3 length:le3 :hex"}
  BA: *updateRecord
  EB: {name: ClearRecordFile, data: file}
  C7: {name: CommitTransaction, data: ":hex"}
  C8: {name: CommitReaderID, data: "reader_id:hex16"}
  A7: AbortTransaction
  3C: {name: ReadSignature, data: address}
  F0: {name: PreparePC, data: ":hex"}
  F2: {name: ProximityCheck, data: "length nonce:hex", response: "nonce:hex"}
  FD: {name: VerifyPC, data: "mac:hex8", response: "mac:hex8"}
successes: {00: success, 90: success, 0C: no changes, AF: more to come}
refusals:
  0B: command not available
  0E: out of memory
  1C: illegal command
  1E: integrity error
  40: no such key
  7E: wrong length
  9D: permission denied
  9E: wrong parameter
  A0: application not found
  A1: application integrity error
  AD: authentication delayed
  AE: authentication failed
  BE: out of bounds
  C1: card integrity error
  CA: command aborted
  CD: card disabled
  CE: too many applications
  DE: duplicate
  EE: memory error
  F0: file not found
  F1: file integrity error
