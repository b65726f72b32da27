package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

class SaCommandsTest {
  @TempDir Path folder;

  private static Ran setCounter(End end, String more) {
    return end.sdls()
        .run((Object[]) ("sa set-counter --link l --spi 1 " + more).strip().split(" "));
  }

  @Test
  void theCommandInARejectionResynchronisesTheReceiver() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    assertThat(setCounter(ends.sender(), "--advance 1000").exited(0).err())
        .contains("beyond the receiver's window");
    Program receiver = ends.receiver().sdls().stdin(ends.sender().apply(Frames.tc(0)));

    String said = receiver.run("process", "--link", "l").exited(1).err();
    Matcher advice = Pattern.compile("outside-window.*'sdls (sa set-counter [^']*)'").matcher(said);
    assertThat(advice.find()).as(said).isTrue();
    receiver.run((Object[]) advice.group(1).split(" ")).exited(0);

    assertThat(receiver.run("process", "--link", "l").exited(0).octets()).isEqualTo(Frames.tc(0));
    assertThat(setCounter(ends.receiver(), "--next 0x3E9").exited(2).err())
        .contains("cannot go back");
    assertThat(setCounter(ends.sender(), "--next 3e9").exited(2).err())
        .contains("has used its next IV");
    for (String wrong :
        List.of("", "--next xyz", "--next 9999 --advance 1", "--advance -1", "--next-iv 99")) {
      setCounter(ends.sender(), wrong).exited(2);
    }
    assertThat(ends.sender().next()).isEqualTo(1002);
  }

  @Test
  void theWarningOfAJumpGivesTheWayBack() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    String said = setCounter(ends.sender(), "--advance 200").exited(0).err();
    Matcher back = Pattern.compile("take the jump back with 'sdls ([^']*)'").matcher(said);
    assertThat(back.find()).as(said).isTrue();
    ends.sender().sdls().run((Object[]) back.group(1).split(" ")).exited(0);
    assertThat(ends.sender().next()).isEqualTo(1);
    assertThat(setCounter(ends.sender(), "--advance 199").exited(0).err()).doesNotContain("window");
  }

  @Test
  void aJumpThatCannotBeTakenBackIsRefusedFirst() throws IOException {
    End sender = End.Pair.create(folder).sender();
    sender.apply(Frames.tc(0));
    sender.sdls().run("recover", "--restored").exited(0);
    assertThat(setCounter(sender, "--next 1").exited(2).err())
        .contains("may have been used too", "new key");
    assertThat(setCounter(sender, "--advance 200").exited(2).err())
        .contains("window is 200", "could not be taken back", "new key", "--force");
    assertThat(sender.next()).isEqualTo(2);

    assertThat(setCounter(sender, "--advance 199").exited(0).err())
        .contains("nothing shows which IVs");
    setCounter(sender, "--advance 200").exited(2);
    assertThat(setCounter(sender, "--advance 200 --force").exited(0).err())
        .contains("new key")
        .doesNotContain("take the jump back");
    assertThat(sender.next()).isEqualTo(401);
  }

  @Test
  void aSenderWithoutIvsCanComeBackFromAGuessThatWasTooHigh() throws IOException {
    End.Pair ends =
        End.Pair.create(TokenKind.SOFTHSM, folder, End.TC.replace("aes-gcm", "aes-cmac"));
    End sender = ends.sender();
    sender.apply(Frames.tc(0));
    assertThat(sender.sdls().run("recover", "--restored").exited(0).out())
        .startsWith("sdls sa set-counter --link l --spi 1 --next HEX ");
    assertThat(setCounter(sender, "--advance 5000").exited(2).err())
        .contains("move by less than the window");
    setCounter(sender, "--advance 5000 --force").exited(0);
    Program receiver = ends.receiver().sdls();
    receiver.stdin(sender.apply(Frames.tc(1))).run("process", "--link", "l").exited(1);

    setCounter(sender, "--next 10").exited(0);
    receiver.stdin(sender.apply(Frames.tc(1))).run("process", "--link", "l").exited(0);
  }

  @Test
  void aSpareKeyFromBeforeARecoveryIsSaidToBeInDoubtToo() throws IOException {
    End sender = End.Pair.create(folder).sender().load(129, Octets.random(new Random(9), 32));
    sender.apply(Frames.tc(0));
    sender.sdls().run("recover", "--restored").exited(0);
    sender.configure("send", End.TC.replace("128", "129"));
    assertThat(sender.sdls().run("sa", "sync", "--link", "l").exited(0).err())
        .contains("still in doubt");
    sender
        .load(130, Octets.random(new Random(10), 32))
        .configure("send", End.TC.replace("128", "130"));
    assertThat(sender.sdls().run("sa", "sync", "--link", "l").exited(0).err())
        .doesNotContain("doubt");
    assertThat(sender.apply(Frames.tc(0))).hasSize(End.SECURED);
  }

  @Test
  void aSenderWhoseCounterWentBackIsSaidToRepeatIvs() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    Program receiver = ends.receiver().sdls().stdin(ends.sender().apply(Frames.tc(0)));
    receiver.run("process", "--link", "l").exited(0);
    assertThat(receiver.run("process", "--link", "l").exited(1).err())
        .containsSubsequence("reboot", "repeating IVs", "new key", "If it is recorded");
  }

  @Test
  void movesASequenceNumberAndItsIv() throws IOException {
    End sender =
        End.Pair.create(TokenKind.SOFTHSM, folder, End.TC.replace("window", "sn-length: 4, window"))
            .sender();
    setCounter(sender, "--next 10 --next-iv 500").exited(0);
    setCounter(sender, "--advance 2").exited(0);

    assertThat(sender.sa().toString())
        .isEqualTo(
            "{\"link\":\"l\",\"spi\":1,\"direction\":\"send\",\"state\":\"operational\",\"algorithm\":"
                + "\"aes-gcm\",\"keys\":[128],\"channels\":[\"0\"],\"window\":\"200\",\"next\":"
                + "\"00000012\",\"next-iv\":\"000000000000000000000502\",\"in-doubt\":false}");
    assertThat(sender.apply(Frames.tc(0)))
        .containsSequence(Octets.hex("0001 000000000000000000000502 00000012"));
    sender.sdls().run("sa", "list", "--link", "nope").exited(2);
  }

  @Test
  void syncAppliesAnEditAndArchivesStillRead() throws IOException {
    End sender = End.Pair.create(folder).sender();
    byte[] before = sender.apply(Frames.tc(0));
    sender
        .load(129, Octets.random(new Random(9), 32))
        .configure("send", End.TC.replace("128", "129"));
    assertThat(sender.sdls().run("sa", "list").err()).contains("'sdls sa sync --link l --spi 1'");

    assertThat(sender.sdls().run("sa", "sync", "--link", "l", "--spi", 2).exited(2).err())
        .contains("has no SA 2");
    assertThat(sender.sdls().run("sa", "sync", "--link", "l", "--spi", 1).exited(0).err())
        .contains("key applied");

    assertThat(sender.sa().get("keys").toString()).isEqualTo("[129]");
    assertThat(sender.sdls().run("sa", "sync", "--link", "l").exited(0).err()).contains("no edits");
    Program both = sender.sdls().stdin(Octets.join(before, sender.apply(Frames.tc(1))));
    assertThat(both.run("process", "--link", "l", "--archive").exited(0).octets())
        .isEqualTo(Frames.run(0, 2));
  }

  @Test
  void aRestoredStoreSendsNothingUntilItsCounterIsSet() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    End sender = ends.sender();
    assertThat(sender.sdls().run("recover").exited(2).err()).contains("nothing to recover");
    byte[] early = sender.apply(Frames.run(0, 2));
    Path backup = Files.copy(sender.store(), folder.resolve("backup"));
    sender.load(130, Octets.random(new Random(9), 32)).apply(Frames.run(2, 5));
    Files.copy(backup, sender.store(), StandardCopyOption.REPLACE_EXISTING);
    Program sdls = sender.sdls().stdin(Frames.tc(5));

    assertThat(sdls.run("apply", "--link", "l", "-o", "out").exited(3).err())
        .contains("sdls recover");
    assertThat(folder.resolve("out")).doesNotExist();
    setCounter(sender, "--next 50").exited(3);
    assertThat(sdls.run("sa", "list").exited(0).err()).contains("stale");
    assertThat(sdls.stdin(early).run("inspect", "--link", "l").exited(0).err()).contains("stale");
    sdls.stdin(early).run("process", "--link", "l", "--archive").exited(0);

    Ran recovered = sdls.run("recover").exited(0);
    assertThat(recovered.err())
        .contains(
            "Adopted key 130",
            "as old as the store",
            "Sender with IVs: give it a key that this station has never held");
    assertThat(recovered.out()).startsWith("# SA 1 of link 'l' needs a new key; stored: ");
    assertThat(sdls.run("recover").exited(0).out()).isEqualTo(recovered.out());
    assertThat(sdls.run("apply", "--link", "l").exited(1).octets()).isEmpty();

    setCounter(sender, "--next 50").exited(0);
    assertThat(sender.sa().get("in-doubt").getAsBoolean()).isFalse();
    ends.receiver()
        .sdls()
        .stdin(sender.apply(Frames.tc(5)))
        .run("process", "--link", "l")
        .exited(0);
    assertThat(ends.receiver().next()).isEqualTo(0x51);
  }

  @Test
  void aDeletedStoreIsRecoveredFromTheTokenAndTheFile() throws IOException {
    End.Pair ends = End.Pair.create(folder);
    Program receiver = ends.receiver().sdls().stdin(ends.sender().apply(Frames.tc(0)));
    receiver.run("process", "--link", "l").exited(0);
    Files.delete(ends.receiver().store());

    assertThat(receiver.run("process", "--link", "l").exited(3).octets()).isEmpty();
    Ran recovered = receiver.run("recover").exited(0);

    assertThat(recovered.err()).contains("keyloader activate 128", "Receiver:");
    assertThat(recovered.out()).contains("--spi 1 --next HEX  # receiver");
  }

  @Test
  void linkThatLeftTheFileIsWarnedOfUntilItIsSynced() throws IOException {
    End sender = End.Pair.create(folder).sender();
    sender.sa();
    String file = Files.readString(sender.file());
    Files.writeString(sender.file(), file.substring(0, file.indexOf("links:")));

    assertThat(sender.process().run("sa", "list").exited(0).err())
        .contains("link 'l' has left the file", "sdls sa sync --link l");
    assertThat(sender.sdls().run("sa", "sync", "--link", "l").exited(0).err())
        .contains("SA 1 of link 'l': deleted");
    assertThat(sender.sdls().run("sa", "sync", "--link", "l").exited(2).err())
        .contains("there is no link 'l'");
  }
}
