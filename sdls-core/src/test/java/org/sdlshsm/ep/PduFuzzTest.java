package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.ep.otar.Otar;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;

/** A PDU is refused, or can be described and written again without changing its meaning. */
class PduFuzzTest extends FuzzCase {
  private final List<PduFormat> formats =
      PduLayoutTest.layouts().map(row -> (PduFormat) row.get()[2]).distinct().toList();

  @Override
  protected Stream<byte[]> seeds() {
    return PduLayoutTest.layouts()
        .map(row -> seed(formats.indexOf(row.get()[2]), Octets.hex((String) row.get()[0])));
  }

  @Override
  protected boolean takes(byte[] input) {
    PduFormat format = formats.get(choice(input) % formats.size());
    List<Pdu> written;
    try {
      List<Pdu> pdus = Pdu.split(rest(input));
      assertThat(Pdu.join(pdus)).isEqualTo(rest(input));
      written = pdus.stream().map(pdu -> rewrite(pdu, format)).toList();
    } catch (RejectedException | RefusedException | InvalidField refused) {
      return false;
    }
    written.forEach(pdu -> assertThat(rewrite(pdu, format).encode()).isEqualTo(pdu.encode()));
    return true;
  }

  private static Pdu rewrite(Pdu pdu, PduFormat format) {
    if (pdu.isReply()) {
      Reply reply = Reply.decode(pdu, format);
      assertThat(reply.describe()).isNotEmpty();
      return reply.encode(format);
    }
    Command command = Command.decode(pdu, format);
    String keys = command instanceof Command.Otar otar ? Otar.describeKeys(otar, format) : "";
    assertThat(command.describe() + keys).isNotBlank();
    return command.encode(format);
  }
}
