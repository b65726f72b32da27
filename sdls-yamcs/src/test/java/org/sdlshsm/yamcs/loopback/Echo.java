package org.sdlshsm.yamcs.loopback;

import org.yamcs.AbstractYamcsService;
import org.yamcs.commanding.PreparedCommand;
import org.yamcs.protobuf.Commanding.CommandHistoryAttribute;
import org.yamcs.protobuf.Commanding.CommandId;
import org.yamcs.utils.ValueHelper;
import org.yamcs.yarch.Tuple;
import org.yamcs.yarch.YarchDatabase;
import org.yamcs.yarch.YarchDatabaseInstance;

/** Sends each telemetry packet back as a command, so that a test needs no mission database. */
public final class Echo extends AbstractYamcsService {
  public static Tuple command(String origin, byte[] octets) {
    PreparedCommand command =
        new PreparedCommand(
            CommandId.newBuilder()
                .setCommandName("/test")
                .setOrigin(origin)
                .setSequenceNumber(0)
                .setGenerationTime(0)
                .build());
    command.setBinary(octets);
    command.addAttribute(
        CommandHistoryAttribute.newBuilder()
            .setName("ccsdsMapId")
            .setValue(ValueHelper.newValue(3))
            .build());
    return command.toTuple();
  }

  @Override
  protected void doStart() {
    YarchDatabaseInstance streams = YarchDatabase.getInstance(yamcsInstance);
    streams
        .getStream("tm_realtime")
        .addSubscriber(
            (stream, packet) ->
                streams
                    .getStream("tc_realtime")
                    .emitTuple(command("echo", packet.getColumn("packet"))));
    notifyStarted();
  }

  @Override
  protected void doStop() {
    notifyStopped();
  }
}
