package org.sdlshsm.operator.gateway.ep;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.transport.PacketWriter;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.net.Lifetime;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;

/**
 * Telemetry for a test bench that has no other. Each packet holds its 64-bit serial number, and
 * each frame a CLCW, so that Frame Security Reports have a place.
 */
final class OwnTelemetry {
  private final EpContext ep;
  private final GatewaySettings.Telemetry settings;
  private final Relay relay;
  private final PacketWriter writer;
  private Optional<SaParameters> sa = Optional.empty();
  private long revision = -1;
  private long serial;

  OwnTelemetry(EpContext ep, GatewaySettings.Telemetry settings, Relay relay) {
    this.ep = ep;
    this.settings = settings;
    this.relay = relay;
    FrameFormat format = ep.links().sole(Group.RETURN).format();
    this.writer = PacketWriter.withClcw(format, settings.apid());
  }

  void run(Lifetime life) {
    long period = TimeUnit.SECONDS.toNanos(1) / settings.rate();
    long due = System.nanoTime();
    do {
      try {
        if (relay.isUp()) {
          send();
        }
      } catch (RuntimeException e) {
        relay.meter().fault(e);
      }
      // After a stall it goes on at its rate, without catching up.
      due += Math.max(period, System.nanoTime() - due);
    } while (life.pause(Duration.ofNanos(due - System.nanoTime())));
  }

  private void send() {
    long now = ep.store().revision();
    if (now != revision) {
      sa =
          ep.store().read(tx -> SaTable.of(tx, relay.name())).stream()
              .filter(one -> one.state() == SaState.OPERATIONAL && one.covers(settings.channel()))
              .map(SecurityAssociation::parameters)
              .findFirst();
      revision = now;
    }
    if (sa.isEmpty()) {
      relay.meter().fault("no operational SA covers gateway.telemetry.channel");
      return;
    }
    byte[] data = ByteBuffer.allocate(Long.BYTES).putLong(serial++).array();
    writer.frames(data, settings.channel(), sa.get()).forEach(relay::offer);
  }
}
