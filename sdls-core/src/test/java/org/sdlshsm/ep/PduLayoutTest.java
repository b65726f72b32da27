package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.pdu.SaTemplate;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.testing.Octets;

/** Every PDU against its octets, written out from 355.1-B-1 section 5 and annex D. */
class PduLayoutTest {
  private static final PduFormat BASELINE = PduFormat.BASELINE;
  private static final PduFormat OTHER =
      new PduFormat(
          Map.ofEntries(
              Map.entry(Width.KEY_ID, 1),
              Map.entry(Width.KEY_STATE, 2),
              Map.entry(Width.IV, 16),
              Map.entry(Width.MAC, 12),
              Map.entry(Width.CHALLENGE, 8),
              Map.entry(Width.ARSN, 4),
              Map.entry(Width.WINDOW, 1),
              Map.entry(Width.SUITE, 2),
              Map.entry(Width.MASK_LENGTH, 1),
              Map.entry(Width.LOG_COUNT, 4),
              Map.entry(Width.LOG_LENGTH, 1)),
          BASELINE.ciphers(),
          BASELINE.macs());
  private static final String IV = "101112131415161718191a1b";
  private static final String BLOCK = "202122232425262728292a2b2c2d2e2f";
  private static final String ARSN = "000000000000000000000107";
  private static final BigInteger VALUE = BigInteger.valueOf(0x107);
  private static final SaParameters CMAC = SaParameters.usual(Algorithm.CMAC);

  private static Arguments row(PduFormat format, Object meaning, String hex) {
    return Arguments.of(hex, meaning, format);
  }

  private static Command keys(Procedure procedure) {
    return new Command.KeyList(procedure, List.of(128, 129));
  }

  private static Command verify(String challenge) {
    return new Command.Verify(List.of(new Command.Challenge(128, Octets.hex(challenge))));
  }

  private static Reply response(String iv, String sealed) {
    return new Reply.Verification(
        List.of(new Reply.Response(128, Octets.hex(iv), Octets.hex(sealed))));
  }

  private static Stream<Arguments> keysAndMonitoring() {
    Reply inventory = new Reply.Inventory(new TreeMap<>(Map.of(1, 0, 128, 1, 129, 2)));
    Reply log =
        new Reply.Log(
            List.of(LogEvent.of(LogEvent.Kind.FRAMES, Instant.ofEpochSecond(0x01020304), 7, 1, 9)));
    String sealed = BLOCK + BLOCK + "0080" + BLOCK;
    return Stream.of(
        row(BASELINE, new Command.Otar(1, Octets.hex(IV + sealed)), "01 0200 0001" + IV + sealed),
        row(BASELINE, keys(Procedure.KEY_ACTIVATION), "02 0020 0080 0081"),
        row(BASELINE, keys(Procedure.KEY_DEACTIVATION), "03 0020 0080 0081"),
        row(BASELINE, keys(Procedure.KEY_DESTRUCTION), "06 0020 0080 0081"),
        row(BASELINE, verify(BLOCK), "04 0090 0080" + BLOCK),
        row(BASELINE, response(IV, BLOCK + BLOCK), "84 0170 0080" + IV + BLOCK + BLOCK),
        row(BASELINE, new Command.Inventory(1, 258), "07 0020 0001 0102"),
        row(BASELINE, inventory, "87 0058 0003 0001 00 0080 01 0081 02"),
        row(BASELINE, new Command.Monitor(Procedure.PING), "31 0000"),
        row(BASELINE, new Reply.Ping(), "b1 0000"),
        row(BASELINE, new Command.Monitor(Procedure.LOG_STATUS), "32 0000"),
        row(BASELINE, new Reply.LogStatus(Procedure.LOG_STATUS, 3, 509), "b2 0020 0003 01fd"),
        row(BASELINE, new Command.Monitor(Procedure.DUMP_LOG), "33 0000"),
        row(BASELINE, log, "b3 0078 53 000c 0001020304 00000007 01 0009"),
        row(BASELINE, new Command.Monitor(Procedure.ERASE_LOG), "34 0000"),
        row(BASELINE, new Reply.LogStatus(Procedure.ERASE_LOG, 0, 512), "b4 0020 0000 0200"),
        row(BASELINE, new Command.Monitor(Procedure.SELF_TEST), "35 0000"),
        row(BASELINE, new Reply.SelfTest(0x81), "b5 0008 81"),
        row(BASELINE, new Command.Monitor(Procedure.ALARM_FLAG_RESET), "37 0000"),
        row(OTHER, new Command.Otar(1, Octets.hex(BLOCK)), "01 0088 01" + BLOCK),
        row(OTHER, keys(Procedure.KEY_ACTIVATION), "02 0010 80 81"),
        row(OTHER, verify("0102030405060708"), "04 0048 80 0102030405060708"),
        row(
            OTHER,
            response(BLOCK, "0102030405060708" + IV),
            "84 0128 80" + BLOCK + "0102030405060708" + IV),
        row(OTHER, new Command.Inventory(1, 255), "07 0010 01 ff"),
        row(OTHER, inventory, "87 0058 0003 01 0000 80 0001 81 0002"),
        row(OTHER, new Reply.LogStatus(Procedure.LOG_STATUS, 3, 509), "b2 0040 00000003 000001fd"),
        row(OTHER, log, "b3 0070 53 0c 0001020304 00000007 01 0009"));
  }

  /** {@code c} and {@code r} are the first hex digits of a command's and of a reply's tag. */
  private static Stream<Arguments> sas(Group group, String c, String r) {
    BiFunction<Procedure, SaCommand.Body, Command> of =
        (procedure, body) -> new SaCommand(procedure, group, 0x105, body);
    SaCommand.Body bare = new SaCommand.Bare();
    SaCommand.Body arsn = new SaCommand.Value(Width.ARSN, VALUE);
    SaCommand.Body window = new SaCommand.Value(Width.WINDOW, BigInteger.TEN);
    SaCommand.NewKeys key = new SaCommand.NewKeys(List.of(130), VALUE, null);
    SaCommand.NewKeys pair =
        new SaCommand.NewKeys(List.of(130, 131), VALUE, new BigInteger(IV, 16));
    SaParameters paired = SaParameters.usual(Algorithm.parse("aes-ctr+aes-cmac"));
    byte[] none = new byte[0];
    SaTemplate cmac =
        new SaTemplate(
            Algorithm.CMAC,
            0,
            4,
            0,
            16,
            none,
            Octets.hex("0000fc"),
            Octets.hex("00000107"),
            new byte[] {10});
    SaTemplate gcm = new SaTemplate(Algorithm.GCM, 12, 0, 1, 16, Octets.hex(IV), none, none, none);
    SaCommand.Body channels =
        new SaCommand.Start(
            List.of(new ChannelId(0, 0x1b, 1, 0), new ChannelId(0xc, 0xfedc, 62, 15)));
    return Stream.of(
        row(
            BASELINE,
            of.apply(Procedure.CREATE_SA, cmac),
            c + "1 00a8 0105 4010 10 00 00 0101 0003 0000fc 04 00000107 01 0a"),
        row(
            BASELINE,
            of.apply(Procedure.CREATE_SA, gcm),
            c + "1 00c8 0105 cc01 10 0101 0c" + IV + "00 0000 00 00"),
        row(
            BASELINE,
            of.apply(Procedure.REKEY_SA, SaCommand.Rekey.of(key, CMAC, BASELINE)),
            c + "6 0080 0105 0082" + ARSN),
        row(
            BASELINE,
            of.apply(Procedure.REKEY_SA, SaCommand.Rekey.of(pair, paired, BASELINE)),
            c + "6 00f0 0105 0082 0083" + ARSN + IV),
        row(BASELINE, of.apply(Procedure.START_SA, channels), c + "b 0050 0105 0001b040 cfedcf8f"),
        row(BASELINE, of.apply(Procedure.STOP_SA, bare), c + "e 0010 0105"),
        row(BASELINE, of.apply(Procedure.EXPIRE_SA, bare), c + "9 0010 0105"),
        row(BASELINE, of.apply(Procedure.DELETE_SA, bare), c + "4 0010 0105"),
        row(BASELINE, of.apply(Procedure.SET_ARSN, arsn), c + "a 0070 0105" + ARSN),
        row(
            BASELINE,
            of.apply(Procedure.SET_ARSN_WINDOW, window),
            c + "5 0070 0105 00000000000000000000000a"),
        row(BASELINE, of.apply(Procedure.SA_STATUS, bare), c + "f 0010 0105"),
        row(BASELINE, new Reply.SaStatus(group, 0x105, 0xb), r + "f 0018 0105 0b"),
        row(BASELINE, of.apply(Procedure.READ_ARSN, bare), c + "0 0010 0105"),
        row(BASELINE, new Reply.Arsn(group, 0x105, VALUE), r + "0 0070 0105" + ARSN),
        row(
            OTHER,
            of.apply(Procedure.CREATE_SA, cmac),
            c + "1 00a8 0105 4010 10 00 00 020001 03 0000fc 04 00000107 01 0a"),
        row(
            OTHER,
            of.apply(Procedure.REKEY_SA, SaCommand.Rekey.of(key, CMAC, OTHER)),
            c + "6 0038 0105 82 00000107"),
        row(OTHER, of.apply(Procedure.SET_ARSN, arsn), c + "a 0030 0105 00000107"),
        row(OTHER, of.apply(Procedure.SET_ARSN_WINDOW, window), c + "5 0018 0105 0a"),
        row(OTHER, new Reply.Arsn(group, 0x105, VALUE), r + "0 0030 0105 00000107"));
  }

  static Stream<Arguments> layouts() {
    return Stream.of(keysAndMonitoring(), sas(Group.FORWARD, "1", "9"), sas(Group.RETURN, "2", "a"))
        .flatMap(Function.identity());
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("layouts")
  void writesAndReads(String hex, Object meaning, PduFormat format) {
    Pdu written =
        meaning instanceof Command command
            ? command.encode(format)
            : ((Reply) meaning).encode(format);
    assertThat(written).hasToString(hex.replace(" ", ""));
    Pdu pdu = Pdu.split(Octets.hex(hex)).get(0);
    Object read = pdu.isReply() ? Reply.decode(pdu, format) : Command.decode(pdu, format);
    assertThat(read).usingRecursiveComparison().isEqualTo(meaning);
  }

  @Test
  void theLayoutsCoverEveryProcedure() {
    assertThat(
            layouts()
                .map(row -> Pdu.split(Octets.hex((String) row.get()[0])).get(0).procedure())
                .distinct())
        .hasSize(22);
  }

  @Test
  void peersOtherReadingsAreAccepted() {
    assertThat(Reply.decode(Pdu.split(Octets.hex("9f 0018 0001 1b")).get(0), BASELINE))
        .isEqualTo(new Reply.SaStatus(Group.FORWARD, 1, 0xb));
    assertThat(Reply.decode(Pdu.split(Octets.hex("90 0030 0001 00000107")).get(0), BASELINE))
        .isEqualTo(new Reply.Arsn(Group.FORWARD, 1, VALUE));
    assertThat(new SaCommand.Rekey(Octets.hex("0082 00000107")).read(CMAC, BASELINE))
        .isEqualTo(new SaCommand.NewKeys(List.of(130), VALUE, null));
  }
}
