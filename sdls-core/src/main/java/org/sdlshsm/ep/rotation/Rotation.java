package org.sdlshsm.ep.rotation;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.KeyBinding;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/**
 * Carries a plan out. The store records each step before it begins, and a step ends only on the
 * Recipient's reply. The old SA works until the new one does.
 */
public final class Rotation {
  private final EpContext ep;
  private final Line line;
  private final int tries;
  private final KeySteps keys;
  private final SaSteps sas;
  private Plan plan;

  /** What this run last saw in the store. */
  private Optional<Plan> stored;

  /** {@code tries} is how often each query is asked, and each directive sent again. */
  public Rotation(EpContext ep, Plan plan, Line line, int tries) {
    this.ep = ep;
    this.plan = plan;
    this.stored = ep.store().read(tx -> RotationTable.find(tx, plan.link()));
    this.line = line;
    this.tries = tries;
    Courier courier = new Courier(ep, line, tries, () -> this.plan.afterDirective());
    this.keys = new KeySteps(ep, courier);
    this.sas = new SaSteps(ep, courier, Planner.link(ep, plan.link()));
  }

  /**
   * Runs the remaining steps, and returns the plan as it ended: abandoned, if the new SA failed.
   *
   * @throws RefusedException if the spacecraft is not ready, and nothing has changed
   * @throws RejectedException if a step could not be confirmed; it can be run again
   */
  public Plan run() {
    if (plan.isBegun()) {
      record(plan);
      attempt(plan.step(), this::recheck);
    }
    while (true) {
      Step step = plan.step();
      line.tell("Next: " + plan.describe(step) + ".");
      attempt(step, this::take);
      List<Step> remaining = plan.remaining();
      if (plan.step() == step && remaining.size() == 1) {
        return write(tx -> RotationTable.remove(tx, plan));
      }
      if (plan.step() == step) {
        record(plan.at(remaining.get(1)));
      }
    }
  }

  private void record(Plan next) {
    plan = write(tx -> RotationTable.save(tx, next));
    stored = Optional.of(plan);
  }

  /** A gateway that was paused must not put back a step that its successor has left behind. */
  private Plan write(Function<Transaction, Plan> change) {
    return ep.store()
        .write(
            tx -> {
              if (!RotationTable.find(tx, plan.link()).equals(stored)) {
                throw new RejectedException("another gateway has taken this rotation over");
              }
              return change.apply(tx);
            });
  }

  private void attempt(Step step, Consumer<Step> work) {
    try {
      work.accept(step);
    } catch (RefusedException e) {
      throw plan.isBegun() ? stalled(step, e) : e;
    } catch (RejectedException e) {
      throw stalled(step, e);
    }
  }

  private RejectedException stalled(Step step, RuntimeException why) {
    return new RejectedException(
        "the rotation stopped at '"
            + plan.describe(step)
            + "': "
            + why.getMessage()
            + ". Run 'sdls rotate --link "
            + plan.link()
            + "' again to go on"
            + (plan.isBegun() && step.isBefore(Step.STOP) ? ", or add --abandon to go back" : ""));
  }

  /**
   * What an earlier run confirmed may no longer hold, and replies to it or to other commands may
   * still be on their way. Only Key Verification has a nonce, which puts those behind us.
   */
  private void recheck(Step step) {
    if (Step.VERIFY.isBefore(step)
        && !step.undoes()
        && !sas.isInDoubt(plan.newSpi())
        && ep.store().read(tx -> KeyTable.areActive(tx, plan.newKeys()))) {
      keys.verify(plan.newKeys());
    }
    if (step == Step.REKEY) {
      sas.requireStillSpare(plan.newSpi());
    } else if (step.needsNewSa()) {
      sas.requireHeir(plan.oldSpi(), plan.newSpi(), true);
    }
  }

  private void take(Step step) {
    if (step.needsNewSa()) {
      sas.requireHeir(plan.oldSpi(), plan.newSpi(), false);
    }
    switch (step) {
      case CHECK -> {
        sas.requireSpare(plan.newSpi());
        keys.requireRoom(plan.newKeys());
      }
      case UPLOAD -> upload();
      case ACTIVATE -> keys.bring(plan.newKeys(), KeyState.ACTIVE);
      case VERIFY -> {
        keys.verify(plan.newKeys());
        sas.requireStillSpare(plan.newSpi());
      }
      case REKEY -> sas.rekey(plan.newSpi(), plan.newKeys());
      case START -> {
        sas.requireKeyed(plan.newSpi(), plan.newKeys());
        sas.requireRekeyed(plan.newSpi(), plan.newKeys());
        sas.start(plan.newSpi(), plan.channels());
      }
      case PROVE -> prove();
      case STOP -> sas.stop(plan.oldSpi());
      case EXPIRE -> expire(plan.oldSpi());
      case DEACTIVATE -> keys.bring(unused(oldKeys()), KeyState.DEACTIVATED);
      case DESTROY -> keys.bring(unused(oldKeys()), KeyState.DESTROYED);
      case RESTORE -> {
        sas.restore(plan.oldSpi(), plan.channels());
        line.linger();
      }
      case RELEASE -> {
        if (sas.wasStarted(plan.newSpi())) {
          sas.requireHeir(plan.newSpi(), plan.oldSpi(), true);
        }
        sas.stop(plan.newSpi());
        expire(plan.newSpi());
      }
      case WITHDRAW -> keys.bring(unused(plan.newKeys()), KeyState.DEACTIVATED);
    }
  }

  private void upload() {
    if (!keys.areHere(plan.newKeys())) {
      // So the first OTAR after this mark is ours, whatever was issued while the rotation rested.
      record(plan.after(ep.store().read(Outbox::last)));
    }
    keys.upload(plan.master(), plan.newKeys());
  }

  /** The two ends may define the spare differently, and no procedure reads that back. */
  private void prove() {
    if (sas.isInDoubt(plan.newSpi())) {
      line.tell(
          "SA " + plan.newSpi() + " is in doubt, and passes no frame; rotate again after this.");
      return;
    }
    SaSteps.Traffic traffic = look();
    if (traffic == SaSteps.Traffic.REFUSED && look() == SaSteps.Traffic.REFUSED) {
      String finding = "no frame sent under SA " + plan.newSpi() + " has been accepted";
      line.tell("Going back, since " + finding + "; compare its settings at the two ends.");
      record(ep.store().read(tx -> Planner.abandoned(tx, plan)));
    } else if (traffic == SaSteps.Traffic.NONE) {
      line.tell("No frame has yet been seen to cross under SA " + plan.newSpi() + ".");
    }
  }

  private SaSteps.Traffic look() {
    for (int tried = 0; tried <= tries; tried++) {
      BigInteger before = sas.lastHere(plan.oldSpi());
      line.linger();
      if (before.equals(sas.lastHere(plan.oldSpi()))) {
        return sas.traffic(plan.newSpi(), plan.newKeys());
      }
    }
    throw new RejectedException("frames still arrive under SA " + plan.oldSpi());
  }

  private void expire(int spi) {
    sas.expire(spi);
    sas.settle(plan.oldSpi(), plan.newSpi());
  }

  /** A retired key's ID is free, so it may have gone to another key while the rotation rested. */
  private List<Integer> oldKeys() {
    List<Integer> ids = new ArrayList<>();
    for (int id : plan.oldKeys()) {
      if (ep.store().read(tx -> isReplaced(tx, id))) {
        line.tell("Key " + id + " stays as it is, since it is no longer the old SA's key.");
      } else {
        ids.add(id);
      }
    }
    return ids;
  }

  private boolean isReplaced(Transaction tx, int id) {
    return KeyTable.find(tx, id)
        .map(key -> new KeyBinding(id, key.fingerprint()))
        .filter(
            now ->
                SaTable.history(tx, plan.link(), plan.oldSpi()).stream()
                    .noneMatch(epoch -> epoch.keys().contains(now)))
        .isPresent();
  }

  /** Retiring a key would stop any other SA that has it. */
  private List<Integer> unused(List<Integer> ids) {
    List<Integer> unused = new ArrayList<>();
    for (int id : ids) {
      List<SecurityAssociation> users = ep.store().read(tx -> SaTable.naming(tx, id));
      if (users.isEmpty()) {
        unused.add(id);
      } else {
        line.tell("Key " + id + " stays as it is, since " + users.get(0) + " has it too.");
      }
    }
    return unused;
  }
}
