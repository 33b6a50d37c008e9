# The cards of --demo. The two of Type A collide.
version: 1
cards:
  - {type: type2, uid: 04a1b2c3d4e5f6, uri: "https://example.com/type2"}
  - type: type4a
    uid: 084e4643
    uri: https://example.com/type4
    max_bitrate: 27120000
    error_correction: true
    suppress: [start-stop, sof, sync]
  - {type: type4b, uid: 64656d6f, max_bitrate: 847500}
  - {type: type3, uid: 012e0a0b0c0d0e0f, uri: "tel:+15550100"}
  - {type: type5, uid: e004010203040506, uri: "https://example.com/type5"}
