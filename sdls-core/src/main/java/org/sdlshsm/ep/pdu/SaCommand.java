package org.sdlshsm.ep.pdu;

import java.math.BigInteger;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Names;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.SaParameters;

/**
 * An SA management command (355.1-B-1 5.5). An ARSN or IV in one is the last value used, so the
 * next frame carries one more.
 */
public record SaCommand(Procedure procedure, Group group, int spi, Body body) implements Command {
  /** What follows the SPI. */
  public sealed interface Body permits Bare, Start, Rekey, Value, SaTemplate {
    void write(PduWriter out, PduFormat format);

    /** In words, to follow the SA's name; may be empty. */
    String describe();
  }

  /** A command that is only its SPI. */
  public static SaCommand bare(Procedure procedure, Group group, int spi) {
    return new SaCommand(procedure, group, spi, new Bare());
  }

  static SaCommand read(Procedure procedure, Group group, PduReader in, PduFormat format) {
    int spi = in.number(2, "SPI");
    Body body =
        switch (procedure) {
          case CREATE_SA -> SaTemplate.read(in, format);
          case REKEY_SA -> new Rekey(in.octets(in.left(), "keys"));
          case START_SA ->
              new Start(
                  in.list(
                      ChannelId.LENGTH, Pdu.LONGEST_DATA, "channels", () -> ChannelId.read(in)));
          case SET_ARSN -> new Value(Width.ARSN, in.lastNumber("ARSN"));
          case SET_ARSN_WINDOW -> new Value(Width.WINDOW, in.lastNumber("window"));
          default -> new Bare();
        };
    return new SaCommand(procedure, group, spi, body);
  }

  @Override
  public Pdu encode(PduFormat format) {
    PduWriter out = new PduWriter().number(spi, 2, "SPI");
    body.write(out, format);
    return out.pdu(procedure.tag(group));
  }

  @Override
  public String describe() {
    return procedure + " for SPI " + spi + " of the " + group + body.describe();
  }

  @Override
  public int subject() {
    return spi;
  }

  /** Nothing. */
  public record Bare() implements Body {
    @Override
    public void write(PduWriter out, PduFormat format) {}

    @Override
    public String describe() {
      return "";
    }
  }

  /** The channels of Start SA. */
  public record Start(List<ChannelId> channels) implements Body {
    @Override
    public void write(PduWriter out, PduFormat format) {
      channels.forEach(channel -> channel.write(out));
    }

    @Override
    public String describe() {
      return ", on channel "
          + channels.get(0)
          + (channels.size() == 1
              ? ""
              : " and "
                  + (channels.size() - 1)
                  + " more, up to "
                  + channels.get(channels.size() - 1));
    }
  }

  /** The ARSN of Set ARSN, or the window of Set ARSN Window. */
  public record Value(Width field, BigInteger value) implements Body {
    @Override
    public void write(PduWriter out, PduFormat format) {
      out.big(value, widthFor(value, field, format), Names.of(field));
    }

    @Override
    public String describe() {
      return field == Width.ARSN ? ", to last used " + value.toString(16) : ", to " + value;
    }
  }

  /** An ARSN is never truncated, so one from a longer IV widens its field. */
  static int widthFor(BigInteger value, Width field, PduFormat format) {
    return Math.max(format.width(field), field == Width.ARSN ? (value.bitLength() + 7) / 8 : 0);
  }

  /**
   * The fields of Rekey SA.
   *
   * @param iv given only for an SA that has both a sequence number and an IV
   */
  public record NewKeys(List<Integer> ids, BigInteger arsn, @Nullable BigInteger iv) {}

  /** Rekey SA's fields, which only the SA's own parameters can tell apart. */
  public record Rekey(byte[] octets) implements Body {
    public static Rekey of(NewKeys keys, SaParameters sa, PduFormat format) {
      PduWriter out = new PduWriter();
      keys.ids().forEach(id -> out.number(id, format.width(Width.KEY_ID), "Key ID"));
      out.big(keys.arsn(), arsnWidth(sa, format), "ARSN");
      BigInteger iv = keys.iv();
      if (iv != null) {
        out.big(iv, sa.wholeIvLength(), "IV");
      }
      return new Rekey(out.toArray());
    }

    public NewKeys read(SaParameters sa, PduFormat format) {
      PduReader in = new PduReader(Procedure.REKEY_SA, octets);
      List<Integer> ids =
          Stream.generate(() -> in.number(format.width(Width.KEY_ID), "Key ID"))
              .limit(sa.algorithm().keyCount())
              .toList();
      // D5.4.3 gives a TC ARSN its own width, where figure D-8 gives it 96 bits.
      BigInteger arsn =
          in.big(in.left() == sa.counterLength() ? in.left() : arsnWidth(sa, format), "ARSN");
      boolean hasIv = sa.countsBySn() && sa.ivLength() > 0 && in.left() > 0;
      return in.end(new NewKeys(ids, arsn, hasIv ? in.big(sa.wholeIvLength(), "IV") : null));
    }

    private static int arsnWidth(SaParameters sa, PduFormat format) {
      return Math.max(format.width(Width.ARSN), sa.counterLength());
    }

    @Override
    public void write(PduWriter out, PduFormat format) {
      out.octets(octets);
    }

    @Override
    public String describe() {
      // Only the baseline's layout can be read without the SA.
      return octets.length == Width.KEY_ID.usual + Width.ARSN.usual
          ? ", with key "
              + Counters.read(octets, 0, 2)
              + " and last used "
              + Counters.read(octets, 2, Width.ARSN.usual).toString(16)
          : ", with Key IDs, ARSN and IV " + HexFormat.of().formatHex(octets);
    }
  }
}
