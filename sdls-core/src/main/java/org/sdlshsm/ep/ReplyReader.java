package org.sdlshsm.ep;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.SecurityAssociation;

/** Reads replies at the Initiator. One that is bad, or reports a failure, is logged. */
final class ReplyReader {
  private final EpContext ep;

  ReplyReader(EpContext ep) {
    this.ep = ep;
  }

  List<Finding> read(byte[] pdus) {
    ep.store().requireCurrent();
    try {
      return Pdu.split(pdus).stream().flatMap(pdu -> readAndLog(pdu).stream()).toList();
    } catch (RejectedException e) {
      return logFailures(pdus.length == 0 ? 0 : pdus[0] & 0xff, failure(e));
    }
  }

  private List<Finding> readAndLog(Pdu pdu) {
    try {
      return logFailures(pdu.tag(), read(pdu));
    } catch (RejectedException | RefusedException e) {
      return logFailures(pdu.tag(), failure(e));
    }
  }

  private static List<Finding> failure(RuntimeException why) {
    return List.of(Finding.failed(String.valueOf(why.getMessage())));
  }

  private List<Finding> logFailures(int tag, List<Finding> findings) {
    String failures =
        findings.stream()
            .filter(finding -> finding.kind() == Finding.Kind.FAILED)
            .map(Finding::text)
            .collect(Collectors.joining("; "));
    if (!failures.isEmpty()) {
      ep.store()
          .write(
              tx -> {
                SecurityLog.directive(tx, LogEvent.Kind.REFUSED, tag, 0, failures);
                return failures;
              });
    }
    return findings;
  }

  private List<Finding> read(Pdu pdu) {
    Reply reply = Reply.decode(pdu, ep.format());
    if (reply instanceof Reply.Verification verification) {
      return verification.responses().stream().map(new Verification(ep)::check).toList();
    }
    Finding.Kind kind =
        reply instanceof Reply.SelfTest test && !test.passed()
            ? Finding.Kind.FAILED
            : Finding.Kind.FINE;
    Supplier<Optional<List<Finding>>> compare =
        () -> ep.store().write(tx -> new Reconciler(ep, tx).compare(pdu, reply));
    Optional<SecurityAssociation> counted =
        reply instanceof Reply.Arsn arsn
            ? ep.store().read(tx -> ep.links().find(tx, arsn.group(), arsn.spi()))
            : Optional.empty();
    Stream<Finding> said = reply.describe().stream().map(line -> new Finding(kind, line));
    return counted
        .map(sa -> ep.engines().paused(sa.link().name(), compare))
        .orElseGet(compare)
        .map(differences -> Stream.concat(said, differences.stream()).toList())
        .orElse(List.of());
  }
}
