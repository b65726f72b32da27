package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.Ran;

/** The two ground sites, which share a token and a store as docs/failover.md describes. */
final class Ground extends Station {
  private static final String REPLY = "sdls ep reply --frames";

  /** How often the generation mark has certainly advanced. */
  private long advances;

  /** Whether a gateway has the store open, or died with it open. */
  private boolean inUse;

  /** If the store is a live copy that the mark cannot tell from the original, when it was made. */
  private Optional<Long> unseenCopy = Optional.empty();

  private String site = "site-a";
  private String reader = REPLY;

  Ground(Mission mission) {
    super(End.GROUND, mission);
    configure();
  }

  @Override
  Path file() {
    return home.resolve(site + ".yaml");
  }

  @Override
  String place() {
    return site;
  }

  @Override
  void configure() {
    Stream.of("site-a", "site-b")
        .forEach(name -> Disk.write(home.resolve(name + ".yaml"), settings()));
  }

  @Override
  void ran(String line, int exit) {
    if (exit == 0
        && line.matches("sdls (apply|process|sa|recover|move-store)\\b.*|keyloader list .*")) {
      advances++;
      inUse = hasGateway();
    }
  }

  @Override
  void startGateway() {
    if (!hasGateway()) {
      super.startGateway();
      if (hasGateway()) {
        advances++;
        inUse = true;
      }
    }
  }

  @Override
  void stopGateway() {
    if (hasGateway()) {
      super.stopGateway();
      inUse = false;
      unseenCopy = Optional.empty();
    }
  }

  /**
   * Leaves the token and the store as SIGKILL would. A thread cannot be killed, so what the gateway
   * writes as it stops is undone, or kept from the server.
   */
  void killGateway() {
    if (!hasGateway()) {
      return;
    }
    gateway.news();
    mission.link.lose(gateway.secured());
    did("kill -KILL %1");
    Path left = home.resolveSibling("killed");
    Disk.copyFiles(home, left);
    if (database instanceof Database.Schema) {
      Database.Schema.cutOff(gateway::stop);
    } else {
      gateway.stop();
    }
    gateway = null;
    Disk.replaceFolder(left, home);
    Folders.delete(left);
    Stream.of(End.values()).forEach(sockets::take);
    excuseUnseenCopy();
  }

  @Override
  OptionalLong liveMark() {
    return inUse ? OptionalLong.of(advances) : OptionalLong.empty();
  }

  @Override
  void wentBackTo(Backup backup) {
    wentBack();
    if (backup.liveMark().equals(OptionalLong.of(advances))) {
      unseenCopy = Optional.of(Math.min(backup.made(), unseenCopy.orElse(backup.made())));
      if (!hasGateway()) {
        excuseUnseenCopy();
      }
    }
  }

  /** Only a crash excuses it. A gateway that lives knows what it has used. */
  private void excuseUnseenCopy() {
    unseenCopy.ifPresent(
        made -> mission.observer.forgets(end, made, Excuse.LIVE_COPY_BEFORE_A_CRASH));
    unseenCopy = Optional.empty();
  }

  /** Works from the other site. If a gateway runs, that site's stands by until this one stops. */
  void changeSite() {
    String other = site.equals("site-a") ? "site-b" : "site-a";
    if (!hasGateway()) {
      site = other;
      return;
    }
    mission.transcript.command(other, "sdls gateway &");
    Gateway standby = new Gateway(this, home.resolve(other + ".yaml"));
    standby.disturbed = gateway.disturbed;
    try {
      super.stopGateway();
    } finally {
      site = other;
      gateway = standby;
    }
    advances++;
    unseenCopy = Optional.empty();
    Stream.of(End.values()).forEach(sender -> feed(sender, List.of()));
  }

  @Override
  List<Frame> receivePdus(List<Frame> frames) {
    if (hasGateway()) {
      feed(end.peer(), frames.stream().map(Frame::octets).toList());
    } else {
      run(reader, hex(frames));
    }
    return List.of();
  }

  /** Runs a command that prints a directive's frames, and carries them. */
  Ran issue(String line) {
    Ran ran = run(line + " --frames");
    reader = line.startsWith("sdls ep reconcile") ? "sdls ep reconcile --frames -" : REPLY;
    mission.link.carry(frames(ran));
    reader = REPLY;
    return ran;
  }

  /** Runs a command that talks to the spacecraft through the gateway, and carries its frames. */
  Ran converse(String line) {
    Path file = file();
    did(line + " &");
    CompletableFuture<Ran> command =
        CompletableFuture.supplyAsync(
            () -> Commands.run(file, line, ""), work -> new Thread(work).start());
    while (!command.isDone()) {
      Gateway.require(
          () -> command.isDone() || (hasGateway() && gateway.hasSecured()), "end '" + line + "'");
      carrySecured();
    }
    if (command.join().err().contains("No reply in time")) {
      mission.tally.count("commands that got no reply in time");
    }
    if (command.join().exit() == 1) {
      // A frame that was on its way out when the command gave up belongs to this step.
      feed(end, List.of());
      carrySecured();
    }
    return finish("wait", command.join());
  }

  private void carrySecured() {
    if (hasGateway()) {
      mission.link.carry(gateway.secured());
    }
  }
}
