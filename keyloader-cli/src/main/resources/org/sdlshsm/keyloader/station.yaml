# One end of a space link. Paths are relative to this file.

role: @role@  # initiator is the ground; recipient is the spacecraft, or its simulator

token:
  # For another HSM, give its module-path in place of module-name, and remove softhsm-conf.
  # The PIN comes from pin-source, else $SDLS_PIN, else a prompt.
  uri: "pkcs11:token=@label@?module-name=softhsm2@pin-source@"
  softhsm-conf: softhsm2.conf

# Keys' states, Security Associations (SAs) and counters. It is created on first use.
store: station.db

# Examples: make them match your mission before running sdls. An SA is preloaded once, and from
# then on the store is the truth.
links:
  uplink:
    protocol: tc  # tc, tm, aos or uslp
    direction: @up@
    scid: 42
    segment-header: true
    security-associations:
      - spi: 1
        key: 128  # a Key ID, as keyloader lists it
        channels: [0]  # virtual channels; 3/1 is channel 3, MAP 1
        algorithm: aes-cmac  # authenticates; aes-gcm also encrypts

  downlink:
    protocol: tm
    direction: @down@
    scid: 42
    frame-length: 1115  # octets of a secured frame
    security-associations:
      - spi: 2
        key: 129  # each direction has its own key
        channels: [0, 1]
        algorithm: aes-gcm
