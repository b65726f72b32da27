package org.sdlshsm.ep.rotation;

import static java.util.stream.Collectors.joining;

import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.EpSettings;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** Plans a rotation, or finds the one that is under way. It changes nothing. */
public final class Planner {
  /** The baseline keeps the IDs below for master keys. */
  private static final int FIRST_SESSION_KEY = 128;

  private final EpContext ep;
  private final Transaction tx;
  private final Wishes wishes;
  private final LinkDefinition link;

  private Planner(EpContext ep, Transaction tx, Wishes wishes) {
    this.ep = ep;
    this.tx = tx;
    this.wishes = wishes;
    this.link = link(ep, wishes.link());
  }

  public static Plan plan(EpContext ep, Wishes wishes) {
    ep.requireRole(Role.INITIATOR);
    ep.store().requireCurrent();
    Plan plan = ep.store().read(tx -> new Planner(ep, tx, wishes).plan());
    if (!plan.isBegun()) {
      ep.rekeying().requireUsable(plan.master());
    }
    return plan;
  }

  static LinkDefinition link(EpContext ep, String name) {
    return Stream.of(Group.values())
        .flatMap(group -> ep.links().of(group).stream())
        .filter(link -> link.name().equals(name))
        .findFirst()
        .orElseThrow(
            () -> new RefusedException("directives manage no link '" + name + "'; see ep.links"));
  }

  private Plan plan() {
    Plan begun = RotationTable.find(tx, link.name()).orElse(null);
    if (begun == null && wishes.abandon()) {
      throw refusal("has no rotation under way, so there is none to abandon");
    }
    if (begun == null) {
      return fresh();
    }
    if (!wishes.allow(begun)) {
      throw new RefusedException(
          "a rotation of "
              + begun
              + " is under way; give only --link to finish it, or add --abandon");
    }
    return wishes.abandon() ? abandoned(tx, begun) : begun;
  }

  /** The way back from where a rotation stands. */
  static Plan abandoned(Transaction tx, Plan plan) {
    if (plan.isAbandoned()) {
      return plan;
    }
    if (plan.step().isBefore(Step.START)) {
      return plan.at(plan.step() == Step.REKEY ? Step.RELEASE : Step.WITHDRAW);
    }
    SecurityAssociation old = Associations.require(tx, plan.link(), plan.oldSpi());
    // With a new SA that has failed since, going back is the only way to end the rotation.
    boolean open =
        plan.step().isBefore(Step.STOP) || (plan.step().needsNewSa() && !newSaWorks(tx, plan));
    String problem =
        open && old.keyIds().equals(plan.oldKeys())
            ? KeyTable.unfitness(tx, old)
            : "is being retired";
    if (problem != null && plan.step() == Step.START && !newSaCouldStart(tx, plan)) {
      // There is no way on and nothing to go back to. Another rotation needs the spare.
      return plan.at(Step.RELEASE);
    }
    if (problem != null) {
      throw new RefusedException(
          "the rotation cannot go back, since " + old + " " + problem + ". Finish it instead");
    }
    return plan.at(Step.RESTORE);
  }

  private static boolean newSaCouldStart(Transaction tx, Plan plan) {
    return KeyTable.areActive(tx, plan.newKeys())
        && SaTable.find(tx, plan.link(), plan.newSpi())
            .filter(SecurityAssociation::inDoubt)
            .isEmpty();
  }

  private static boolean newSaWorks(Transaction tx, Plan plan) {
    return SaTable.find(tx, plan.link(), plan.newSpi())
        .filter(sa -> sa.state() == SaState.OPERATIONAL && KeyTable.unfitness(tx, sa) == null)
        .isPresent();
  }

  private Plan fresh() {
    List<SecurityAssociation> all = SaTable.of(tx, link.name());
    SecurityAssociation old = retiring(all);
    SecurityAssociation spare = spare(all, old);
    Algorithm algorithm = spare.parameters().algorithm();
    if (algorithm.keyCount() == 0 || algorithm.mac().isHmac()) {
      throw new RefusedException(
          spare
              + " is "
              + algorithm
              + ", and OTAR carries AES keys only; have custodians load its key, then follow the"
              + " steps in docs/extended-procedures.md");
    }
    return new Plan(
        link.name(),
        old.spi(),
        spare.spi(),
        old.keyIds(),
        newKeys(algorithm.keyCount()),
        master(),
        old.channels(),
        wishes.destroy(),
        Outbox.last(tx),
        Step.CHECK);
  }

  private SecurityAssociation retiring(List<SecurityAssociation> all) {
    List<SecurityAssociation> fit =
        all.stream()
            .filter(sa -> sa.state() == SaState.OPERATIONAL && !sa.keys().isEmpty())
            .filter(sa -> !isForRecovery(sa) && isWished(wishes.spi(), sa))
            .toList();
    List<SecurityAssociation> forUsers = fit.stream().filter(sa -> !carriesPdus(sa)).toList();
    List<SecurityAssociation> meant = forUsers.isEmpty() ? fit : forUsers;
    if (meant.isEmpty()) {
      throw refusal(
          "has no operational SA"
              + (wishes.spi() == null ? "" : " " + wishes.spi())
              + " with a key, other than a recovery SA; 'sdls sa list' shows what it has");
    }
    if (meant.size() > 1) {
      throw refusal(
          "has the operational SAs "
              + meant.stream().map(sa -> String.valueOf(sa.spi())).collect(joining(", "))
              + "; name one with --spi");
    }
    return meant.get(0);
  }

  /** Frames must keep their length, and PDUs their carrier. */
  private SecurityAssociation spare(List<SecurityAssociation> all, SecurityAssociation old) {
    SaParameters like = old.parameters();
    return all.stream()
        .filter(sa -> sa.state() == SaState.UNKEYED && !isForRecovery(sa))
        .filter(sa -> isWished(wishes.spare(), sa))
        .filter(sa -> sa.parameters().overhead().equals(like.overhead()))
        .filter(
            sa -> wishes.spare() != null || sa.parameters().algorithm().equals(like.algorithm()))
        .filter(sa -> !carriesPdus(old) || mayCarryPdus(sa))
        .min(Comparator.comparing(this::mayCarryPdus).thenComparing(SecurityAssociation::spi))
        .orElseThrow(
            () ->
                refusal(
                    "has no spare SA"
                        + (wishes.spare() == null ? "" : " " + wishes.spare())
                        + ": one that is unkeyed, has the algorithm and lengths of SA "
                        + old.spi()
                        + (carriesPdus(old) ? ", and is in ep.spis" : "")
                        + "; make one with 'sdls ep create-sa --send', or expire one that is"
                        + " stopped"));
  }

  private static boolean isWished(@Nullable Integer spi, SecurityAssociation sa) {
    return spi == null || spi == sa.spi();
  }

  private boolean isForRecovery(SecurityAssociation sa) {
    return link.association(sa.spi()).filter(SaDefinition::recovery).isPresent();
  }

  private boolean mayCarryPdus(SecurityAssociation sa) {
    EpSettings.Carriage carriage = ep.settings().carriage();
    return carriage != null && carriage.spis().contains(sa.spi());
  }

  private boolean carriesPdus(SecurityAssociation sa) {
    EpSettings.Carriage carriage = ep.settings().carriage();
    return carriage != null
        && mayCarryPdus(sa)
        && sa.overlaps(carriage.channels(ep.links().groupOf(link)));
  }

  private int master() {
    if (wishes.master() != null) {
      return wishes.master();
    }
    List<Integer> usable =
        KeyTable.all(tx).stream()
            .filter(key -> key.type() == KeyType.MASTER)
            .filter(key -> key.state() == KeyState.PRE_ACTIVE || key.state() == KeyState.ACTIVE)
            .map(Key::id)
            .toList();
    if (usable.size() != 1) {
      throw new RefusedException(
          usable.isEmpty()
              ? "this station has no usable master key; load one at both ends with 'keyloader load'"
              : "this station has the master keys " + usable + "; name one with --master");
    }
    return usable.get(0);
  }

  /** A deactivated key still reads recordings, so its ID is taken only when it is asked for. */
  private List<Integer> newKeys(int count) {
    Set<Integer> taken = new HashSet<>();
    RotationTable.all(tx).forEach(other -> taken.addAll(other.newKeys()));
    RotationTable.all(tx).forEach(other -> taken.addAll(other.oldKeys()));
    SaTable.all(tx).forEach(sa -> taken.addAll(sa.keyIds()));
    boolean named = !wishes.keys().isEmpty();
    KeyTable.all(tx).stream()
        .filter(
            key ->
                key.type() == KeyType.MASTER
                    || !(key.state() == KeyState.DESTROYED
                        || (named && key.state() == KeyState.DEACTIVATED)))
        .forEach(key -> taken.add(key.id()));
    int last = ep.format().width(Width.KEY_ID) == 1 ? 0xff : 0xffff;
    List<Integer> free =
        (named ? wishes.keys().stream() : IntStream.rangeClosed(FIRST_SESSION_KEY, last).boxed())
            .filter(id -> id <= last && !taken.contains(id))
            .limit(count)
            .toList();
    if (free.size() != count || wishes.keys().size() > count) {
      throw refusal(
          "needs "
              + (count == 1 ? "one Key ID" : "two Key IDs")
              + (named
                  ? ", free or deactivated, and named by no SA; correct --key"
                  : ", and too few are free; destroy old keys, or reuse an ID with --key"));
    }
    return free;
  }

  private RefusedException refusal(String problem) {
    return new RefusedException("link '" + link.name() + "' " + problem);
  }
}
