package org.sdlshsm.audit;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;

/**
 * One entry of the audit log, as it is stored. Its fields are text, so that an altered entry can
 * still be shown.
 *
 * @param signer names the audit key that made {@code mac}
 * @param previous the hash of the entry before it
 */
public record Entry(
    long number, Content content, String signer, String previous, String hash, String mac) {
  /** What stands before the first entry. */
  static final String START = "0".repeat(64);

  private static final String DOMAIN = "sdls-hsm audit entry 1";
  private static final String FORMERLY = "; before the restore, its hash was ";

  /**
   * What an entry says.
   *
   * @param user the operating system's name for whoever ran the command
   * @param key a Key ID, or empty
   */
  public record Content(
      String time,
      String user,
      String operation,
      String outcome,
      String key,
      String kcv,
      String detail) {
    static Content of(Event event) {
      return new Content(
          Instant.ofEpochSecond(Instant.now().getEpochSecond()).toString(),
          System.getProperty("user.name", "?"),
          event.operation().toString(),
          event.done() ? "done" : "failed",
          Objects.toString(event.key(), ""),
          Objects.toString(event.kcv(), ""),
          event.detail());
    }

    public boolean is(Operation wanted) {
      return operation.equals(wanted.toString());
    }

    public boolean isDone() {
      return outcome.equals("done");
    }
  }

  /** Each field is hashed after its length, so that no text can pass from one to the next. */
  static String hash(long number, Content content, String signer, String previous) {
    MessageDigest digest = Sha256.start();
    for (String field :
        List.of(
            DOMAIN,
            Long.toString(number),
            content.time(),
            content.user(),
            content.operation(),
            content.outcome(),
            content.key(),
            content.kcv(),
            content.detail(),
            signer,
            previous)) {
      byte[] octets = field.getBytes(StandardCharsets.UTF_8);
      digest.update(ByteBuffer.allocate(Integer.BYTES).putInt(octets.length).array());
      digest.update(octets);
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  /**
   * What this entry says, for another chain. It keeps its hash, which a signed record may quote.
   */
  public Content carriedOver() {
    return new Content(
        content.time(),
        content.user(),
        content.operation(),
        content.outcome(),
        content.key(),
        content.kcv(),
        content.detail() + FORMERLY + hash);
  }

  /** Whether this entry's hash starts so, or did before a restore carried it over. */
  public boolean answersTo(String start) {
    return hash.startsWith(start) || content.detail().contains(FORMERLY + start);
  }

  boolean matchesItsHash() {
    return hash.equals(hash(number, content, signer, previous));
  }
}
