package org.sdlshsm.operator.gateway.ep;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.ep.Carrier;
import org.sdlshsm.ep.Recipient;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.net.Lifetime;
import org.sdlshsm.site.Site;

/** A spacecraft's security unit: it carries directives out, and replies in its telemetry. */
final class RecipientDesk extends Desk {
  private final Recipient recipient;
  private final Lifetime telemetry = new Lifetime();

  RecipientDesk(Site site, Relay outward, Relay inward) {
    super(site, outward, inward);
    this.recipient = new Recipient(ep);
    GatewaySettings.Telemetry settings = site.config().gateway().telemetry();
    if (settings != null) {
      OwnTelemetry source = new OwnTelemetry(ep, settings, outward);
      telemetry.start("sdls-telemetry", () -> source.run(telemetry));
    }
  }

  @Override
  void take(Carrier.Packet packet) {
    List<Pdu> replies = new ArrayList<>();
    for (Recipient.Outcome outcome : recipient.execute(packet)) {
      inward.meter().announce((outcome.done() ? "carried out " : "refused ") + outcome.text());
      Optional.ofNullable(outcome.reply()).ifPresent(replies::add);
    }
    if (!replies.isEmpty()) {
      later(() -> outward.interject(() -> !life.isOver(), sink -> sender.send(replies, sink)));
    }
  }

  @Override
  public void finish() {
    telemetry.close();
    telemetry.join();
  }
}
