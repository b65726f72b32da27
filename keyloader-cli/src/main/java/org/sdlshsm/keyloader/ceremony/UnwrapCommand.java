package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Text;
import org.sdlshsm.hsm.token.TransportKey;
import org.sdlshsm.keyloader.split.Shape;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Loads a key that this host never sees. */
@Command(
    name = "unwrap",
    description = {
      "Load a key that was wrapped under the transport key.",
      "It is unwrapped inside the token, with RSA-OAEP. A key-wrap master key comes as two wraps,"
          + " one for each half."
    })
public final class UnwrapCommand extends CeremonyCommand {
  @Parameters(
      arity = "1..2",
      paramLabel = "FILE",
      description = "The wrap: raw, base64 or hex. - is standard input.")
  private List<Path> files;

  @Option(
      names = "--type",
      required = true,
      paramLabel = "TYPE",
      order = 1,
      description = "master, aes or hmac.")
  private KeyType type;

  @Option(
      names = "--kcv",
      required = true,
      paramLabel = "HEX",
      order = 4,
      description =
          "The key's check value, from its sender. Anyone can wrap a key, so only this shows whose"
              + " it is.")
  private String kcv;

  UnwrapCommand() {}

  @Override
  KeyType type() {
    return type;
  }

  @Override
  void checkOptions() {
    GivenKcv.parse(kcv);
  }

  @Override
  Loaded perform(Target target) {
    TransportKey transport =
        TransportKey.find(target.token(), Transport.LABEL)
            .orElseThrow(
                () ->
                    new RefusedException(
                        "the token has no transport key; make one with 'keyloader transport-key',"
                            + " and have the key wrapped under it"));
    List<byte[]> wraps =
        files.stream().flatMap(file -> read(file, transport.wrapLength()).stream()).toList();
    Shape shape = target.shapeOf(wraps.size(), "wrap");
    List<TransportKey.Wrapped> parts = new ArrayList<>();
    for (byte[] wrap : wraps) {
      String what = wraps.size() == 1 ? "the wrap" : "wrap " + (parts.size() + 1);
      TransportKey.Wrapped part =
          transport
              .open(wrap, shape.kind(), shape.partLength())
              .orElseThrow(() -> unopened(what, transport));
      shape = target.measured(shape, part.length(), "the key in " + what);
      parts.add(part);
    }
    if (parts.get(0).length().isEmpty() && shape.parts() == 1 && target.lengths().size() > 1) {
      warn(
          "this token does not tell an unwrapped key's length, so it is listed as "
              + shape.length()
              + " octets; --length states it");
    }
    String how =
        "unwrapped with RSA-OAEP ("
            + parts.get(0).hash()
            + ") under the transport key with fingerprint "
            + Transport.fingerprint(transport);
    try (Candidate key = new Candidate(target, shape, parts)) {
      return load(target, key, Account.sealed(how, GivenKcv.parse(kcv).require(key)));
    }
  }

  private RejectedException unopened(String what, TransportKey transport) {
    String content =
        switch (type) {
          case MASTER -> "the raw key, or one 32-octet half of a key-wrap master key";
          case AES -> "the raw key";
          case HMAC -> "the raw key, padded with zeros to 64 octets";
        };
    return new RejectedException(
        what
            + " does not open as a key of type "
            + type
            + ". Nothing was loaded. Check that it holds "
            + content
            + ", under the transport key with fingerprint "
            + Transport.fingerprint(transport)
            + ", made with "
            + Transport.opensslOptions(transport));
  }

  private List<byte[]> read(Path file, int wrapLength) {
    boolean piped = file.equals(STANDARD_STREAM);
    String name = piped ? "standard input" : Text.withoutKeys(file.toString());
    try (InputStream in = piped ? shell().in() : Files.newInputStream(file)) {
      return WrapFile.read(name, in, wrapLength);
    } catch (IOException e) {
      throw CommandException.wrongInput("cannot read " + name + ": " + CommandException.reason(e));
    }
  }
}
