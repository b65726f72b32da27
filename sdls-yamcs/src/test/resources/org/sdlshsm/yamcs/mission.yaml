anchors:
  - &sa
    spi: 1
    class: org.sdlshsm.yamcs.HsmSecurityAssociationFactory
    args: {station: 'STATION', waitSeconds: 600}
  - &up
    class: org.sdlshsm.yamcs.loopback.Uplink
    host: 127.0.0.1
    port: RADIO
    spacecraftId: 42
    maxFrameLength: 1024
    encryption: [*sa]
  - &bypass {vcId: 0, encryptionSpi: 1, multiplePacketsPerFrame: false}
  - &cop {<<: *bypass, useCop1: true, cop1T1: 3600, cop1TxLimit: 10}
  - &down
    class: org.sdlshsm.yamcs.loopback.Downlink
    port: 0
    spacecraftId: 42
    errorDetection: CRC16
    encryption: [*sa]
  - &packets
    vcId: 0
    encryptionSpis: [1]
    service: PACKET
    stream: tm_realtime
    packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor
    packetPreprocessorArgs: {timestampOffset: -1, seqCountOffset: 2, useLocalGenerationTime: true}

services: []
mdb: [{type: emptyNode, spec: mission}]
streamConfig:
  tm: [{name: tm_realtime}]
  tc: [{name: tc}, {name: tc_cop}, {name: uslp_cop}, {name: zero}, {name: rekeyed}, {name: hasty}, {name: direct}, {name: late}, {name: signed}]
  cmdHist: [cmdhist_realtime]
  event: [events_realtime]

dataLinks:
  # The first link opens the station for all, so all get its faults.
  - <<: *up
    name: tc
    encryption: [{<<: *sa, class: org.sdlshsm.yamcs.FaultyFactory}]
    virtualChannels: [{<<: *bypass, stream: tc}]
  - <<: *up
    name: tc_cop
    virtualChannels: [{<<: *cop, mapId: 3, stream: tc_cop, clcwStream: tc_cop_clcw}]
  - <<: *up
    name: uslp_cop
    frameType: USLP
    virtualChannels: [{<<: *cop, vcfCountLength: 1, stream: uslp_cop, clcwStream: uslp_cop_clcw}]
  - <<: *up
    name: zero
    encryption: [{<<: *sa, spi: 0}]
    virtualChannels: [{<<: *cop, encryptionSpi: 0, stream: zero, clcwStream: zero_clcw}]
  - <<: *up
    name: rekeyed
    encryption: [*sa, {<<: *sa, spi: 2}]
    virtualChannels: [{<<: *cop, stream: rekeyed, clcwStream: rekeyed_clcw}]
  - <<: *up
    name: hasty
    encryption: [{<<: *sa, args: {station: 'STATION', waitSeconds: 1}}]
    virtualChannels: [{<<: *bypass, stream: hasty}]
  - {<<: *up, name: direct, encryption: [*sa, {<<: *sa, spi: 2}], virtualChannels: [{<<: *bypass, stream: direct}]}
  - {<<: *up, name: signed, virtualChannels: [{<<: *bypass, stream: signed}]}
  - {<<: *up, name: late, virtualChannels: [{<<: *bypass, stream: late}]}
  - <<: *down
    name: tm
    frameType: TM
    frameLength: 128
    encryption: [*sa, {<<: *sa, spi: 2}]
    virtualChannels: [*packets, {<<: *packets, vcId: 1, encryptionSpis: [2]}]
  - <<: *down
    name: aos
    frameType: AOS
    frameLength: 128
    insertZoneLength: 2
    frameHeaderErrorControlPresent: false
    virtualChannels: [{<<: *packets, ocfPresent: false}]
  - <<: *down
    name: coded
    frameType: AOS
    frameLength: 128
    frameHeaderErrorControlPresent: true
    virtualChannels: [{<<: *packets, ocfPresent: false}, {<<: *packets, vcId: 1, ocfPresent: false}]
  - {<<: *down, name: uslp, frameType: USLP, frameLength: 128, virtualChannels: [*packets]}
  - <<: *down
    name: varied
    frameType: USLP
    encryption: [{<<: *sa, spi: 257}]
    virtualChannels: [{<<: *packets, encryptionSpis: [257]}]
