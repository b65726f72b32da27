store: station.db
links:
  tc:
    <<: &tc {protocol: tc, direction: send, scid: 42}
    security-associations: [{<<: &gcm {spi: 1, algorithm: aes-gcm, channels: [0], window: 10}, key: 128}]
  tc_cop: {<<: *tc, segment-header: true, security-associations: [{<<: *gcm, key: 129}]}
  uslp_cop: {<<: *tc, protocol: uslp, security-associations: [{<<: *gcm, key: 130}]}
  zero: {<<: *tc, security-associations: [{<<: *gcm, spi: 0, key: 145, first-iv: 000000000000000000000000}]}
  rekeyed:
    <<: *tc
    security-associations:
      - {key: 131, <<: *gcm}
      - {key: 132, state: keyed, <<: *gcm, spi: 2}
  hasty: {<<: *tc, security-associations: [{<<: *gcm, key: 133}]}
  direct:
    <<: *tc
    clear-channels: [5]
    security-associations:
      - {<<: *gcm, key: 134}
      - {<<: *gcm, spi: 2, key: 143, mac-length: 12, state: keyed}
  signed: {<<: *tc, security-associations: [{spi: 1, key: 142, channels: [0]}]}
  late: {<<: *tc, security-associations: [{<<: *gcm, key: 140}]}
  padded: {<<: *tc, security-associations: [{spi: 1, algorithm: aes-cbc, channels: [0], key: 141}]}
  tm:
    <<: &down {protocol: tm, direction: receive, scid: 42, frame-length: 128}
    security-associations: [{<<: *gcm, key: 135}, {<<: *gcm, spi: 2, channels: [1], key: 136}]
  aos: {<<: *down, protocol: aos, insert-zone: 2, security-associations: [{<<: *gcm, key: 137}]}
  coded: {<<: *down, protocol: aos, fhec: true, security-associations: [{<<: *gcm, channels: [0, 1], key: 144}]}
  uslp: {<<: *down, protocol: uslp, security-associations: [{<<: *gcm, key: 138}]}
  varied: {protocol: uslp, direction: receive, scid: 42, security-associations: [{<<: *gcm, spi: 257, key: 139}]}
