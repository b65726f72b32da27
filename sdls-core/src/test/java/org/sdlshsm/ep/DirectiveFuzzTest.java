package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/**
 * PDUs at both ends of a live mission. Nothing throws, and a refusal changes no key or SA. The
 * mission keeps what each input did, so a finding may need the inputs before it.
 */
class DirectiveFuzzTest extends FuzzCase {
  private Mission mission;

  @BeforeAll
  void open(@TempDir Path folder) {
    mission =
        Mission.create(TokenKind.SOFTHSM, folder)
            .configure(Mission.KEY_WRAP)
            .withKeys(128, 129, 130)
            .withMaster();
  }

  @AfterAll
  void close() {
    mission.close();
  }

  @Override
  protected Stream<byte[]> seeds() {
    return Stream.concat(
        Stream.of(mission.initiator().otar(1, List.of(140), null).pdu().encode()),
        PduLayoutTest.layouts().map(row -> Octets.hex((String) row.get()[0])));
  }

  @Override
  protected boolean takes(byte[] input) {
    if (input.length > 0 && input[0] < 0) {
      assertThat(mission.initiator().read(input)).isNotEmpty();
      return false;
    }
    Recipient recipient = mission.recipient();
    List<Object> before = stored();
    if (recipient.execute(input).stream().noneMatch(Recipient.Outcome::done)) {
      assertThat(stored()).isEqualTo(before);
      return false;
    }
    return true;
  }

  private List<Object> stored() {
    return mission.space.site().store().read(tx -> List.of(KeyTable.all(tx), SaTable.all(tx)));
  }
}
