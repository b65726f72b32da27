# The ground end of the example mission. Paths are relative to this file.
role: initiator

token:
  uri: "pkcs11:token=ground?module-name=softhsm2&pin-source=file:pin.txt"
  softhsm-conf: softhsm2.conf

store: station.db

otar: {profile: key-wrap}

# Directives and replies travel on channels of their own, under SPI 0.
ep: {apid: 384, command-channels: [1/1], reply-channels: [6]}

links:
  uplink:
    protocol: tc
    direction: send
    scid: 42
    segment-header: true
    from: tcp-listen://127.0.0.1:10021 # for `sdls gateway`: plain commands in
    to: tcp://127.0.0.1:10022
    security-associations:
      # The window is the spacecraft's. Knowing it lets a sender reserve counters in blocks.
      - {spi: 1, key: 128, channels: [0], algorithm: aes-cmac, window: 1000}
      - {spi: 3, channels: [0], algorithm: aes-cmac, window: 1000} # the spare, for the next key
      - {spi: 0, key: 200, channels: [1/1], window: 1000, recovery: true}

  downlink:
    protocol: tm
    direction: receive
    scid: 42
    frame-length: 1115
    clear-channels: [7]
    from: tcp://127.0.0.1:10032
    to: tcp-listen://127.0.0.1:10033 # plain telemetry out
    security-associations:
      - {spi: 2, key: 129, channels: [0, 1], algorithm: aes-gcm}
      - {spi: 4, channels: [0, 1], algorithm: aes-gcm} # the spare
      - {spi: 0, key: 201, channels: [6], recovery: true}
