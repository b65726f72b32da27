services: [{class: org.sdlshsm.yamcs.loopback.Echo}]
mdb: [{type: emptyNode, spec: mission}]
streamConfig:
  tm: [{name: tm_realtime}]
  tc: [{name: tc_realtime}]
  cmdHist: [cmdhist_realtime]
  event: [events_realtime]
dataLinks:
  - name: uplink
    class: org.sdlshsm.yamcs.loopback.Uplink
    host: 127.0.0.1
    port: RADIO
    spacecraftId: 42
    maxFrameLength: 1024
    UPLINK_SA
    virtualChannels: [{vcId: 0, encryptionSpi: 1, stream: tc_realtime}]
  - name: downlink
    class: org.sdlshsm.yamcs.loopback.Downlink
    port: 0
    frameType: TM
    spacecraftId: 42
    frameLength: 128
    errorDetection: CRC16
    DOWNLINK_SA
    virtualChannels:
      - vcId: 0
        encryptionSpis: [2]
        service: PACKET
        stream: tm_realtime
        packetPreprocessorClassName: org.yamcs.tctm.GenericPacketPreprocessor
        packetPreprocessorArgs: {timestampOffset: -1, seqCountOffset: 2, useLocalGenerationTime: true}
