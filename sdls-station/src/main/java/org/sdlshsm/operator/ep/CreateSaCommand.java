package org.sdlshsm.operator.ep;

import java.math.BigInteger;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.pdu.SaTemplate;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.Mask;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.Window;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "create-sa",
    header = "Create an unkeyed SA.",
    description =
        "The options mean what the SA fields of the station file do, with the same defaults. Next:"
            + " rekey-sa, then start-sa.")
final class CreateSaCommand extends SaCommands.Change {
  @Option(
      names = "--algorithm",
      paramLabel = "NAME",
      description = "Default: aes-cmac on TC, else aes-gcm.")
  @Nullable String algorithm;

  @Option(
      names = "--iv-length",
      paramLabel = "OCTETS",
      description = "The transmitted part of the IV.")
  @Nullable Integer ivLength;

  @Option(names = "--sn-length", paramLabel = "OCTETS", description = "The Sequence Number field.")
  @Nullable Integer snLength;

  @Option(names = "--pad-length", paramLabel = "OCTETS", description = "The Pad Length field.")
  @Nullable Integer padLength;

  @Option(names = "--mac-length", paramLabel = "OCTETS", description = "The MAC.")
  @Nullable Integer macLength;

  @Option(names = "--mask", paramLabel = "MASK", description = "default, all-ones, or hex.")
  String mask = Mask.DEFAULT.text();

  @Option(names = "--window", paramLabel = "N", description = "A number above 0. Default: max.")
  String window = Window.MAX.text();

  @Override
  SaCommand command(Target sa, Initiator initiator, EpContext ep) {
    FrameFormat format = sa.link().format();
    SaParameters usual =
        SaParameters.usual(
            algorithm == null ? Algorithm.usual(format.protocol()) : Algorithm.parse(algorithm));
    int iv = Objects.requireNonNullElse(ivLength, usual.ivLength());
    SaParameters parameters =
        new SaParameters(
            usual.algorithm(),
            iv,
            Math.max(iv, usual.ivLength()),
            Objects.requireNonNullElse(snLength, usual.snLength()),
            Objects.requireNonNullElse(padLength, usual.padLength()),
            Objects.requireNonNullElse(macLength, usual.macLength()),
            new Mask(mask),
            usual.firstBlock());
    parameters.requireFit(format);
    // Rekey SA sets the counter, so where it stands until then does not matter.
    return sa.command(
        Procedure.CREATE_SA,
        SaTemplate.of(parameters, format, BigInteger.ZERO, BigInteger.ZERO, window(window)));
  }
}
