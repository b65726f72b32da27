package org.sdlshsm.keyloader.terminal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.testing.FuzzCase;

/**
 * Whatever keys are pressed, the count that a custodian saw is that of the digits that are read.
 */
class HiddenEntryFuzzTest extends FuzzCase {
  @Override
  protected Stream<byte[]> seeds() {
    return Stream.of("2B7E 1516-28ae", "0x2b 0x7e9\b", "oops\025" + "00ff", "00".repeat(40))
        .map(FuzzCase::utf8);
  }

  @Override
  protected boolean takes(byte[] input) {
    try (HiddenEntry entry = new HiddenEntry(64)) {
      for (byte key : input) {
        entry.press(key == '\b' ? Keyboard.ERASE : key == '\025' ? Keyboard.ERASE_ALL : key & 0xff);
      }
      assertThat(2 * entry.parse("it").length).isEqualTo(entry.digits());
      return true;
    } catch (BadInput e) {
      assertThat(e.getMessage()).doesNotContainPattern("\\p{XDigit}{8}");
      return false;
    }
  }

  @Test
  void anEntryPastItsLimitIsRefusedAndNotCutShort() {
    try (HiddenEntry entry = new HiddenEntry(4)) {
      "00112233".chars().forEach(entry::press);
      assertThatThrownBy(() -> entry.parse("it")).hasMessageContaining("more than 4 characters");
    }
  }
}
